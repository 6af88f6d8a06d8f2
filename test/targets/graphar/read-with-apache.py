"""Prints, as JSON, what Apache's library reads from a graph: GRAPH_FILE, then the requests as JSON."""
import json
import sys

import graphar
from graphar.high_level import EdgesCollection, VerticesCollection
from graphar.types import AdjListType

info = graphar.GraphInfo.load(sys.argv[1])


def vertices(label, names):
    rows = VerticesCollection.Make(info, label)
    return [[row.id(), *map(row.property, names)] for row in rows]


def edges(types, kind, names):
    rows = EdgesCollection.Make(info, *types, getattr(AdjListType, kind))
    return [[row.source(), row.destination(), *map(row.property, names)] for row in rows]


print(json.dumps([vertices(*one) if len(one) == 2 else edges(*one) for one in json.loads(sys.argv[2])]))
