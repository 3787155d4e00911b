"""Reads each of texts.json with WESTPA's loader, and writes values.json."""

import json

import yaml
from westpa.core.yamlcfg import YLoader


def plainly(value):
    if isinstance(value, dict):
        return [plainly(part) for pair in value.items() for part in pair]
    if isinstance(value, (list, tuple)):
        return [plainly(item) for item in value]
    if isinstance(value, type):
        return f"{value.__module__}.{value.__name__}"
    return str(value)


def load(text):
    try:
        return plainly(yaml.load(text, Loader=YLoader))
    except yaml.YAMLError as error:
        return f"refused: {error}"


with open("texts.json") as file:
    texts = json.load(file)
with open("values.json", "w") as file:
    json.dump([load(text) for text in texts], file)
