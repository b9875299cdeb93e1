"""Forms of the account pages."""

from typing import Any

from django import forms

from gnss_commons.accounts.models import User
from gnss_commons.pages.forms.signup import CREDIT_HELP
from gnss_commons.pages.forms.widgets import latitude_field, longitude_field


class ProfileForm(forms.Form):
    credit_name = forms.CharField(label="Credit me as", max_length=120, required=False, help_text=CREDIT_HELP)
    on_leaderboard = forms.BooleanField(
        label="Show me on the leaderboard",
        required=False,
        help_text="By that name, or by your user name if it is blank. The leaderboard shows no places.",
    )


class ZoneForm(forms.Form):
    name = forms.CharField(max_length=120, required=False, help_text="For you alone, such as Home.")
    lat_deg = latitude_field(required=True)
    lon_deg = longitude_field(required=True)
    radius_m = forms.FloatField(label="Radius (m)", min_value=100, max_value=50_000, initial=500)


class TokenForm(forms.Form):
    name = forms.CharField(label="What it is for", max_length=120, required=False)


class DeleteAccountForm(forms.Form):
    password = forms.CharField(
        label="Your password", strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )

    def __init__(self, user: User, *args: Any) -> None:
        super().__init__(*args)
        self.user = user

    def clean_password(self) -> str:
        if not self.user.check_password(self.cleaned_data["password"]):
            raise forms.ValidationError("That is not your password.")
        return ""
