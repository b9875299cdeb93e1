"""Registering a device, its history and tokens, and setting up unattended uploads."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from gnss_commons.accounts.tokens import issue_token
from gnss_commons.devices import services
from gnss_commons.pages import gpslogger
from gnss_commons.pages.access import SignedIn, for_volunteers, posted
from gnss_commons.pages.forms.devices import DeviceForm


@for_volunteers
def new_device(request: SignedIn) -> HttpResponse:
    form = DeviceForm(*posted(request))
    if form.is_valid():
        device = services.register_device(request.user, **form.cleaned_data)
        messages.success(request, f"Registered {device}.")
        return redirect(f"{reverse('upload-new')}?device={device.pk}")
    return render(request, "pages/devices/new.html", {"form": form, "first": not request.user.devices.exists()})


@for_volunteers
def device(request: SignedIn, pk: UUID) -> HttpResponse:
    form = DeviceForm(*posted(request), instance=get_object_or_404(request.user.devices, pk=pk))
    if form.is_valid():
        services.change_device(form.instance)
        messages.success(request, "Saved. Earlier uploads keep the equipment that they were made with.")
        return redirect("device", pk)
    saved = request.user.devices.get(pk=pk)  # a form that fails has still changed its instance
    context = {"form": form, "device": saved, "tokens": saved.tokens.order_by("-created")}
    return render(request, "pages/devices/device.html", context)


@for_volunteers
@require_POST
def connect(request: SignedIn, pk: UUID) -> HttpResponse:
    """Make a token for the device, and show it this once: as a GPSLogger link, or for a command line."""
    own = get_object_or_404(request.user.devices, pk=pk)
    for_app = request.POST.get("for") == "gpslogger"
    secret = issue_token(request.user, "GPSLogger" if for_app else "Command line", own)
    context: dict[str, object] = {"device": own, "secret": secret}
    if for_app:
        link = gpslogger.setup_link(own.tokens.filter(ending=secret[-4:]).latest("pk"), secret)
        context |= {"link": link, "qr_code": gpslogger.qr_code(link), "minutes": gpslogger.LINK_LIFE.seconds // 60}
    return render(request, "pages/devices/connect.html", context)


@never_cache
@require_safe
def gpslogger_settings(request: HttpRequest, code: str) -> HttpResponse:
    if secret := gpslogger.secret_in(code):
        return HttpResponse(gpslogger.properties(secret), content_type="text/plain")
    return HttpResponse("This link has expired. Make another on the device's page.", "text/plain", status=404)
