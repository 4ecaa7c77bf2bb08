import pytest

from tests.support.paths import saved
from tests.support.variable import variable_font


@pytest.fixture
def source():
    return saved("source.ttf", variable_font())
