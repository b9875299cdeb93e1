"""Telling a volunteer what a curator decided. It is a job so that a mail server's outage loses no message."""

from django.conf import settings
from django.core.mail import send_mail
from django.template.loader import render_to_string
from django.urls import reverse

from gnss_commons.curation.models import Decision
from gnss_commons.jobs.kinds import Kind, register


def tell_volunteer(decision_id: str) -> None:
    decision = Decision.objects.select_related("upload__owner").get(pk=decision_id)
    upload = decision.upload
    if upload and upload.owner.email:
        link = settings.PUBLIC_URL + reverse("upload", args=[upload.pk])
        body = render_to_string("curation/decision_mail.txt", {"decision": decision, "link": link})
        subject = f"{settings.ACCOUNT_EMAIL_SUBJECT_PREFIX}Your log was {decision.get_action_display().lower()}"
        send_mail(subject, body, None, [upload.owner.email])


register(Kind("tell-volunteer", tell_volunteer))
