"""Answers cases.json with WESTPA's own mappers, in answers.json."""

import base64
import json
import math
import pickle

import numpy as np
import yaml
from westpa.core._rc import bins_from_yaml_dict


def assign(mapper, case):
    ends, starts = np.array(case["Ends"]), np.array(case["Starts"])
    weights = np.array(case["Weights"])[:, None]
    # WESTPA's MAB driver sends starts and ends together, with weights and a flag.
    both = np.block([[starts, weights, 0 * weights], [ends, weights, 0 * weights + 1]])
    weighted = mapper.assign(both if case["Moves"] else both[:, :-2]).tolist()
    return {
        "Len": int(mapper.nbins),
        "Starts": weighted[: len(starts)],
        "Ends": weighted[len(starts) :],
        "Plain": mapper.assign(ends).tolist(),
    }


def answer(case):
    ours = pickle.loads(base64.b64decode(case["Pickle"]))
    spec = yaml.safe_load(case["Spec"])
    if spec["type"] == "VoronoiBinMapper":
        spec["dfunc"] = lambda p, centers: np.linalg.norm(centers - p, axis=1).astype("f4")
    theirs = bins_from_yaml_dict(spec)
    stored = ours if spec["type"] == "VoronoiBinMapper" else theirs
    if case["Spec"].count("Recursive") < 2:  # WESTPA cannot label its own otherwise
        assert len(list(ours.labels)) == ours.nbins
    return {
        "Theirs": assign(theirs, case),
        "Ours": assign(ours, case),
        "Pickles": [base64.b64encode(pickle.dumps(stored, protocol)).decode() for protocol in (2, 4, 5)],
    }


def foreign():
    from westpa.core.binning import BinlessMapper, VoronoiBinMapper

    voronoi = VoronoiBinMapper.__new__(VoronoiBinMapper)
    voronoi.dfunc, voronoi.centers = math.hypot, np.zeros((1, 1))
    binless = BinlessMapper.__new__(BinlessMapper)
    return [base64.b64encode(pickle.dumps(mapper)).decode() for mapper in (voronoi, binless)]


with open("cases.json") as file:
    cases = json.load(file)
with open("answers.json", "w") as file, np.errstate(all="ignore"):
    json.dump({"Mappers": [answer(case) for case in cases["Mappers"]], "Foreign": foreign()}, file)
