import asyncio
import os
import re
import sys
from collections import Counter

import schemathesis

from tests.support.bridge import PASSWORD

# A longer run, of every path: FUZZ_EXAMPLES=50 pytest --timeout 0 tests/restconf/test_openapi.py
EXAMPLES_EACH = os.environ.get("FUZZ_EXAMPLES", "2")


def test_the_document_is_valid_openapi_with_distinct_names(api):
    document = api("GET", "/restconf/openapi.json").json()
    schemathesis.openapi.from_dict(document).validate()
    operations = [o for item in document["paths"].values() for o in item.values() if "tags" in o]
    assert max(Counter(operation["operationId"] for operation in operations).values()) == 1
    for url, item in document["paths"].items():
        names = [parameter["name"] for parameter in item.get("parameters", ())]
        assert re.findall("{(.*?)}", url) == names == list(dict.fromkeys(names))
    assert "/restconf/operations/topofilter:encode" in document["paths"]


async def test_schemathesis_finds_no_5xx_and_no_reply_against_the_document(
    without_speaker, tmp_path, caplog
):
    url, certificate = without_speaker
    options = {
        "--url": url,
        "--auth": f"admin:{PASSWORD}",
        "--tls-verify": str(certificate),
        "--checks": "not_a_server_error,response_schema_conformance,content_type_conformance",
        "--phases": "fuzzing",
        "--max-examples": EXAMPLES_EACH,
        "--warnings": "off",
        "--seed": "1",
        "--suppress-health-check": "all",
    }
    if "FUZZ_EXAMPLES" not in os.environ:  # these have the shape of nodes that stay in
        options["--exclude-path-regex"] = "/(include-any|include-all|received=)"
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{url}/restconf/openapi.json"),
        *(word for pair in options.items() for word in pair),
        cwd=tmp_path,
        env=os.environ | {"no_proxy": "127.0.0.1"},
        stdout=asyncio.subprocess.PIPE,
    )
    output = (await process.communicate())[0].decode()
    assert process.returncode == 0, output
    assert int(re.search(r"Tested: (\d+)", output)[1]) > 250
    assert not [record for record in caplog.records if record.exc_info]
