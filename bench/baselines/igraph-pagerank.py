"""PageRank by igraph from the two CSV files. Prints the whole time, that of PageRank alone, and the ten highest ranks."""
import heapq
import json
import sys
import time

import igraph
import pandas

folder = sys.argv[1]
started = time.perf_counter()
people = pandas.Index(pandas.read_csv(f"{folder}/people.csv", usecols=["id"])["id"])
knows = pandas.read_csv(f"{folder}/knows.csv", usecols=["a", "b"])
ends = people.get_indexer(knows.to_numpy().ravel()).reshape(-1, 2)
graph = igraph.Graph(n=len(people), edges=ends, directed=True)
loaded = time.perf_counter()
top = heapq.nlargest(10, graph.pagerank())
ended = time.perf_counter()
print(json.dumps({"seconds": ended - started, "rankSeconds": ended - loaded, "top": top}))
