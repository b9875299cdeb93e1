import pytest
from django.core.exceptions import ValidationError

from gnss_commons.accounts.services import ensure_user


def test_a_name_in_another_case_is_the_same_account(volunteer):
    assert ensure_user("Volunteer") == (volunteer, False)


@pytest.mark.parametrize("name", ["", "two words", "a\udcff", "a" * 200])
def test_what_is_no_user_name_is_refused(db, name):
    with pytest.raises(ValidationError):
        ensure_user(name)
