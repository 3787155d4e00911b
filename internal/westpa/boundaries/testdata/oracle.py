"""Answers the strings of cases.json with the bits of WESTPA's own edges, in answers.json."""

import json

import numpy as np
from westpa.core._rc import parsePCV

with open("cases.json") as file:
    cases = json.load(file)
with open("answers.json", "w") as file:
    json.dump([np.array(parsePCV(text)[0], dtype="f4").view("u4").tolist() for text in cases], file)
