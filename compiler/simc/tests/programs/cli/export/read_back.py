"""Prints, as one JSON list, what meshio or Python's own parsers find in each file that is named."""

import csv
import json
import sys
from xml.etree import ElementTree

import meshio


def read(path):
    if path.endswith(".csv"):
        with open(path, newline="", encoding="utf-8") as file:
            return list(csv.reader(file))
    if path.endswith(".pvd"):
        return [frame.attrib for frame in ElementTree.parse(path).iter("DataSet")]
    if path.endswith(".pvtu"):
        return [read(piece.attrib["Source"]) for piece in ElementTree.parse(path).iter("Piece")]
    mesh = meshio.read(path)
    return {
        "points": mesh.points.tolist(),
        "cells": [[block.type, block.data.tolist()] for block in mesh.cells],
        "point_data": {name: values.tolist() for name, values in mesh.point_data.items()},
        "cell_data": {name: [values.tolist() for values in blocks] for name, blocks in mesh.cell_data.items()},
        "field_data": {name: values.tolist() for name, values in mesh.field_data.items()},
    }


# As in a state, NaN is a string.
print(json.dumps(json.loads(json.dumps([read(path) for path in sys.argv[1:]]), parse_constant=str)))
