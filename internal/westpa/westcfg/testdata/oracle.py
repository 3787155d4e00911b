"""Answers questions.json with WESTPA, PyYAML and Python itself, in answers.json."""

import json

import numpy as np
import yaml
from westpa.core._rc import WESTRC
from westpa.core.data_manager import makepath


def system(path, points):
    rc = WESTRC()
    rc.read_config(path)
    rc.time_config()
    built = rc.get_system_driver()
    ends = np.array(points)[:, : built.pcoord_ndim]
    if rc.detect_mab_mapper():
        weights = 1 / np.arange(1, len(ends) + 1)
        ends = np.column_stack([ends, weights, np.ones(len(ends))])
    return {
        "Dims": built.pcoord_ndim,
        "Points": built.pcoord_len,
        "Dtype": np.dtype(built.pcoord_dtype).name,
        "Counts": [int(count) for count in built.bin_target_counts],
        "Bins": built.bin_mapper.assign(ends).tolist(),
        "Seconds": rc.config.get(["west", "propagation", "max_run_wallclock"]),
    }


def scalar(text):
    value = yaml.safe_load("key: " + text)["key"]
    return f"{type(value).__name__} {value}"


with open("questions.json") as file:
    asked = json.load(file)
with open("answers.json", "w") as file:
    fields = {"n_iter": 42, "minus": -7, "weight": 0.000125, "label": "état"}
    answers = {
        "Systems": [system(path, points) for path, points in zip(asked["Configs"], asked["Points"])],
        "Scalars": [scalar(text) for text in asked["Scalars"]],
        "Paths": [makepath(template, fields) for template in asked["Templates"]],
    }
    json.dump(answers, file)
