from rest_framework import serializers

from gnss_commons.spaceweather.models import Alert, Network


class NetworkSerializer(serializers.ModelSerializer):
    url = serializers.HyperlinkedIdentityField("api-network-detail", lookup_field="id")
    bbox = serializers.ListField(child=serializers.FloatField(), source="footprint.extent", help_text="Of the stations")

    class Meta:
        model = Network
        fields: tuple[str, ...] = (
            "id", "url", "day", "start", "end", "simulated", "stations", "bbox", "roti_tecu_min", "computed",
        )  # fmt: skip


class WholeNetworkSerializer(NetworkSerializer):
    files = serializers.SerializerMethodField(help_text="Name to URL")

    class Meta(NetworkSerializer.Meta):
        fields = (*NetworkSerializer.Meta.fields, "report", "files")

    def get_files(self, network: Network) -> dict[str, str]:
        absolute = self.context["request"].build_absolute_uri
        return {file.name: absolute(file.get_absolute_url()) for file in network.files.all()}


class AlertSerializer(serializers.ModelSerializer):
    id = serializers.UUIDField(source="key")
    simulated = serializers.BooleanField(source="network.simulated")
    lat_deg = serializers.FloatField(source="place.y", help_text="Of the station")
    lon_deg = serializers.FloatField(source="place.x", help_text="Of the station")

    class Meta:
        model = Alert
        exclude = ("key", "place")
