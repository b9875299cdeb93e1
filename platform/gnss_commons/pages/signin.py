"""Where the site differs from django-allauth's defaults."""

import logging
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.stages import EmailVerificationStage
from allauth.core.exceptions import ImmediateHttpResponse
from django.conf import settings
from django.shortcuts import render

logger = logging.getLogger(__name__)


class ConfirmAnyAddress(EmailVerificationStage):
    """An account that the operator made with `adduser` has no address to confirm."""

    def handle(self) -> Any:
        return super().handle() if self.login.user.email else (None, True)


class AccountAdapter(DefaultAccountAdapter):
    def get_login_stages(self) -> list[str]:
        ours = f"{__name__}.{ConfirmAnyAddress.__name__}"
        return [ours if stage.endswith(".EmailVerificationStage") else stage for stage in super().get_login_stages()]

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        try:
            super().send_mail(template_prefix, email, context)
        except OSError as error:  # SMTP's errors too
            logger.error("Mail could not be sent: %s", type(error).__name__)
            raise ImmediateHttpResponse(render(self.request, "account/mail_failed.html", status=503)) from error

    def add_message(
        self, request: Any, level: int, message_template: str | None = None, *args: Any, **kwargs: Any
    ) -> None:
        if message_template == "account/messages/email_confirmation_sent.txt" and not settings.SENDS_MAIL:
            message_template = "account/messages/email_written_to_file.txt"
        super().add_message(request, level, message_template, *args, **kwargs)
