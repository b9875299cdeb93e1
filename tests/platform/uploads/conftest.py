import pytest
from django.core.files.uploadedfile import SimpleUploadedFile


@pytest.fixture
def post(api, volunteer, device):
    """POST a log as the volunteer, for their device. A field given as None is left out."""
    own = api(volunteer)

    def send(data, name="walk.nmea", client=own, route="/api/v1/uploads/", **fields):
        fields = {"file": SimpleUploadedFile(name, data), "device": device.pk} | fields
        return client.post(route, {key: value for key, value in fields.items() if value is not None})

    return send
