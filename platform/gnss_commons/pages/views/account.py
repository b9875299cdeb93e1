"""A volunteer's credit, tokens, privacy zones, export and leaving."""

from uuid import UUID

from django.contrib import auth, messages
from django.db import transaction
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from gnss_commons.accounts.tokens import issue_token
from gnss_commons.curation.services import forget_owner
from gnss_commons.pages.access import SignedIn, for_volunteers, posted
from gnss_commons.pages.export import export_chunks
from gnss_commons.pages.forms.account import DeleteAccountForm, ProfileForm, TokenForm, ZoneForm
from gnss_commons.uploads import owners


@for_volunteers
def profile(request: SignedIn) -> HttpResponse:
    user = request.user
    form = ProfileForm(*posted(request))
    form.initial = {name: getattr(user, name) for name in form.fields}
    if form.is_valid():
        if "credit_name" in form.changed_data:
            owners.change_credit(user, form.cleaned_data["credit_name"])
        user.on_leaderboard = form.cleaned_data["on_leaderboard"]
        user.save(update_fields=["on_leaderboard"])
        messages.success(request, "Saved.")
        return redirect("account")
    return render(request, "pages/account/profile.html", {"form": form})


@for_volunteers
def tokens(request: SignedIn) -> HttpResponse:
    form, secret = TokenForm(*posted(request)), None
    if form.is_valid():
        form, secret = TokenForm(), issue_token(request.user, form.cleaned_data["name"])
    held = request.user.tokens.select_related("device").order_by("-created")
    return render(request, "pages/account/tokens.html", {"form": form, "secret": secret, "tokens": held})


@for_volunteers
@require_POST
def revoke_token(request: SignedIn, pk: int) -> HttpResponse:
    token = get_object_or_404(request.user.tokens, pk=pk)
    token.delete()
    messages.success(request, f"Revoked {token}.")
    return redirect("device", token.device_id) if token.device_id else redirect("tokens")


@for_volunteers
def zones(request: SignedIn) -> HttpResponse:
    form = ZoneForm(*posted(request))
    if form.is_valid():
        owners.add_zone(request.user, **form.cleaned_data)
        messages.success(request, "Zone added. Your open datasets are hidden until they have been cut to it.")
        return redirect("zones")
    own = list(request.user.zones.order_by("name", "pk").values())
    return render(request, "pages/account/zones.html", {"form": form, "zones": own})


@for_volunteers
@require_POST
def remove_zone(request: SignedIn, pk: UUID) -> HttpResponse:
    owners.remove_zone(get_object_or_404(request.user.zones, pk=pk))
    messages.success(request, "Zone removed. What it hid in your open datasets is being published.")
    return redirect("zones")


@for_volunteers
@require_safe
def export(request: SignedIn) -> StreamingHttpResponse:
    headers = {"Content-Disposition": 'attachment; filename="gnss-commons-export.zip"'}
    return StreamingHttpResponse(export_chunks(request.user), content_type="application/zip", headers=headers)


@for_volunteers
def your_data(request: SignedIn) -> HttpResponse:
    """Offers the export, and deletes the account."""
    form = DeleteAccountForm(request.user, *posted(request))
    if form.is_valid():
        with transaction.atomic():
            forget_owner(request.user)
            owners.delete_account(request.user)
        auth.logout(request)
        messages.success(request, "Your account and your data are deleted. Thank you for what you gave.")
        return redirect("front")
    return render(
        request, "pages/account/data.html", {"form": form, "upload_count": request.user.uploads.live().count()}
    )
