"""One contract suite per base class. A plugin's tests inherit it and supply one fixture:

class TestMine(funtop.testing.BackendContract):
    @pytest.fixture
    def backend(self):
        return MyBackend()
"""

from funtop.runtime.checks import require

require("pytest", "pip install pytest").register_assert_rewrite(
    *(f"funtop.testing.{name}" for name in ("enclosure", "primitive", "strategy", "topology"))
)

from funtop.testing.enclosure import EnclosureContract  # noqa: E402
from funtop.testing.primitive import PrimitiveContract  # noqa: E402
from funtop.testing.samples import Sample  # noqa: E402
from funtop.testing.strategy import StrategyContract  # noqa: E402
from funtop.testing.topology import BackendContract, ComplexContract  # noqa: E402

__all__ = [
    "BackendContract",
    "ComplexContract",
    "EnclosureContract",
    "PrimitiveContract",
    "Sample",
    "StrategyContract",
]
