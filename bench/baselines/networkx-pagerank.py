"""PageRank by NetworkX from the two CSV files. Prints its own time and the ten highest ranks."""
import csv
import json
import sys
import time

import networkx

folder, tolerance = sys.argv[1], float(sys.argv[2])
started = time.perf_counter()
graph = networkx.DiGraph()
with open(f"{folder}/people.csv") as people, open(f"{folder}/knows.csv") as knows:
    next(people), next(knows)
    graph.add_nodes_from(int(row[0]) for row in csv.reader(people))
    graph.add_edges_from((int(row[0]), int(row[1])) for row in csv.reader(knows))
# Its tolerance is for each vertex, and ours for all together.
ranks = networkx.pagerank(graph, tol=tolerance / len(graph), max_iter=1000)
top = sorted(ranks.values(), reverse=True)[:10]
print(json.dumps({"seconds": time.perf_counter() - started, "top": top}))
