"""The fields that the site adds to django-allauth's sign-up form."""

from django import forms
from django.http import HttpRequest
from django.utils import timezone

from gnss_commons.accounts.models import ANONYMOUS_CREDIT, User

CREDIT_HELP = f"Published with your data. Leave it blank to be credited as “{ANONYMOUS_CREDIT}”."


class ConsentForm(forms.Form):
    credit_name = forms.CharField(label="Credit me as", max_length=120, required=False, help_text=CREDIT_HELP)
    licence = forms.BooleanField(
        label="I license the data that I publish here under CC BY 4.0",
        help_text="Anyone may use it, for any purpose, if they give credit. You choose what each upload makes public.",
        error_messages={"required": "The archive can take your data only under this licence."},
    )
    field_order = ["username", "email", "password1", "credit_name", "licence"]

    def signup(self, request: HttpRequest, user: User) -> None:
        user.credit_name, user.licence_accepted = self.cleaned_data["credit_name"], timezone.now()
        user.save()
