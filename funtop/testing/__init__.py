"""One contract suite per base class. A plugin's tests inherit it and supply one fixture:

class TestMine(funtop.testing.BackendContract):
    @pytest.fixture
    def backend(self):
        return MyBackend()
"""

from funtop.runtime.checks import require

require("pytest", "pip install pytest").register_assert_rewrite(
    "funtop.testing.enclosure", "funtop.testing.strategy", "funtop.testing.topology"
)

from funtop.testing.enclosure import EnclosureContract, Sample  # noqa: E402
from funtop.testing.strategy import StrategyContract  # noqa: E402
from funtop.testing.topology import BackendContract, ComplexContract  # noqa: E402

__all__ = ["BackendContract", "ComplexContract", "EnclosureContract", "Sample", "StrategyContract"]
