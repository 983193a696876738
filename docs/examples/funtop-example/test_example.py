import pytest
from funtop_example import TextbookBackend

import funtop.testing


class TestTextbook(funtop.testing.BackendContract):
    @pytest.fixture
    def backend(self):
        return TextbookBackend()

    @pytest.fixture
    def field(self):
        return 2
