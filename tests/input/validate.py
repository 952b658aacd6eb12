"""Usage: validate.py SCHEMA DOCUMENTS. Writes 1 for each line of DOCUMENTS that the schema accepts, else 0."""

import json
import sys

from jsonschema import Draft202012Validator

with open(sys.argv[1], encoding="utf-8") as source:
    schema = json.load(source)
Draft202012Validator.check_schema(schema)
validator = Draft202012Validator(schema)
with open(sys.argv[2], encoding="utf-8") as documents:
    for line in documents:
        sys.stdout.write("1" if validator.is_valid(json.loads(line)) else "0")
