import os
from importlib.util import find_spec

import pytest

from topofilter.model.validation import validator

PACKAGES = {"gnpy": "oopt_gnpy_libyang", "cesnet": "libyang"}


@pytest.fixture(scope="module", params=PACKAGES)
def adapter(request):
    """Runs a test on each binding of libyang. TOPOFILTER_LIBYANG narrows that to one."""
    name, wanted = request.param, os.environ.get("TOPOFILTER_LIBYANG")
    if wanted and wanted != name:
        pytest.skip(f"TOPOFILTER_LIBYANG is {wanted}")
    if not find_spec(PACKAGES[name]):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {PACKAGES[name]}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TOPOFILTER_LIBYANG", name)
        validator.cache_clear()
        yield name
    validator.cache_clear()
