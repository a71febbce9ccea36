import numpy as np
import pytest

from hydrotail import InputError
from hydrotail.core.settings.base import Month, Section, Share, checked


class Example(Section):
    month: Month = 1
    shares: list[Share] = [0.5]  # noqa: RUF012


def test_numpy_values_are_accepted():
    assert Example.checked(month=np.int8(3), shares=np.array([0.25])).settings() == {
        "month": 3,
        "shares": [0.25],
    }


def test_a_refusal_names_the_setting_and_the_value():
    with pytest.raises(InputError, match=r"`month` is 13\. .* 12\.") as caught:
        Example.checked(month=13)
    assert caught.value.setting == "month"
    with pytest.raises(InputError, match=r"`shares` has 2\."):
        Example.checked(shares=[0.5, 2])


def test_a_lone_argument_is_checked_in_the_same_way():
    assert checked("level", np.float32(0.5), Share) == 0.5
    with pytest.raises(InputError, match="`level` is nan"):
        checked("level", np.nan, Share)
