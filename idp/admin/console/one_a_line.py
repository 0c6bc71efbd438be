import re
from dataclasses import dataclass
from typing import Any

from idp.admin.console.forms import Field, FieldKind


@dataclass(frozen=True)
class OneALine(Field):
    """Several values, each on its own line. A pasted list with commas is understood too.

    A space does not split: "fecha de alta" must be refused as one name, and not saved as three.
    """

    kind: FieldKind = "lines"

    def _parse(self, text: str) -> Any:
        return [item.strip() for item in re.split(r"[\r\n,]", text) if item.strip()]
