"""The command line: `cli` reads it, and `figures` and `lab` are its two commands."""

import sys

# jsonschema takes two seconds to build a grammar of web addresses if it can. No notebook needs one.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
