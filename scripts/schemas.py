"""Rewrite the JSON Schemas in docs/schemas. Run: python scripts/schemas.py"""

import json
from pathlib import Path
from typing import Any

from optdesign.inputs.problem.layout import LayoutFile
from optdesign.inputs.problem.schema import ProblemFile
from optdesign.outputs.result_file import adapter

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "schemas"


def schemas() -> dict[str, dict[str, Any]]:
    return {
        "problem": ProblemFile.model_json_schema(),
        "layout": LayoutFile.model_json_schema(),
        "result": adapter().json_schema(),
    }


if __name__ == "__main__":
    for name, schema in schemas().items():
        (FOLDER / f"{name}.json").write_text(json.dumps(schema, ensure_ascii=False, indent=1) + "\n", encoding="utf-8")
