import django.contrib.gis.db.models.fields
import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("store", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Change",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("dataset_id", models.UUIDField(db_index=True)),
                ("time", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "shared",
                    models.BooleanField(help_text="It is our own and was open before or after, so mirrors hear of it"),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Mirror",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "url",
                    models.URLField(help_text="The instance's address, such as https://gnss.example.org", unique=True),
                ),
                (
                    "cursor",
                    models.CharField(
                        blank=True, editable=False, help_text="How far its changes have been read", max_length=80
                    ),
                ),
                ("pending", models.JSONField(default=list, editable=False, help_text="Ids of datasets to try again")),
                ("synced", models.DateTimeField(editable=False, null=True)),
                (
                    "problem",
                    models.TextField(blank=True, editable=False, help_text="What went wrong in the latest round"),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Tombstone",
            fields=[
                ("id", models.UUIDField(primary_key=True, serialize=False)),
                ("withdrawn", models.DateTimeField(default=django.utils.timezone.now)),
                ("reason", models.CharField(max_length=200)),
                ("replaced_by", models.UUIDField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Dataset",
            fields=[
                (
                    "environment",
                    models.CharField(
                        choices=[
                            ("open-sky", "Open sky"),
                            ("rural", "Rural"),
                            ("suburban", "Suburban"),
                            ("urban", "Urban"),
                            ("urban-canyon", "Urban canyon"),
                            ("forest", "Forest"),
                            ("mountain", "Mountain"),
                            ("water", "Water"),
                            ("airborne", "Airborne"),
                            ("indoor", "Indoor"),
                            ("unknown", "Unknown"),
                        ],
                        default="unknown",
                        max_length=20,
                    ),
                ),
                (
                    "motion",
                    models.CharField(
                        choices=[
                            ("static", "Static"),
                            ("pedestrian", "Pedestrian"),
                            ("bicycle", "Bicycle"),
                            ("road", "Road"),
                            ("rail", "Rail"),
                            ("marine", "Marine"),
                            ("air", "Air"),
                            ("unknown", "Unknown"),
                        ],
                        default="unknown",
                        max_length=20,
                    ),
                ),
                (
                    "use_case",
                    models.CharField(blank=True, help_text="A slug from the catalogue of use cases", max_length=64),
                ),
                (
                    "weather",
                    models.CharField(
                        choices=[
                            ("clear", "Clear"),
                            ("cloudy", "Cloudy"),
                            ("fog", "Fog"),
                            ("rain", "Rain"),
                            ("snow", "Snow"),
                            ("storm", "Storm"),
                            ("unknown", "Unknown"),
                        ],
                        default="unknown",
                        max_length=20,
                    ),
                ),
                (
                    "antenna_placement",
                    models.CharField(
                        choices=[
                            ("hand", "Hand"),
                            ("pocket", "Pocket"),
                            ("wrist", "Wrist"),
                            ("bag", "Bag"),
                            ("dashboard", "Dashboard"),
                            ("roof", "Roof"),
                            ("tripod", "Tripod"),
                            ("ground", "Ground"),
                            ("window", "Window"),
                            ("unknown", "Unknown"),
                        ],
                        default="unknown",
                        max_length=20,
                    ),
                ),
                (
                    "visibility",
                    models.CharField(
                        choices=[("open", "Open"), ("obscured", "Obscured"), ("private", "Private")],
                        default="obscured",
                        max_length=10,
                    ),
                ),
                ("id", models.UUIDField(primary_key=True, serialize=False)),
                ("created", models.DateTimeField(default=django.utils.timezone.now)),
                ("updated", models.DateTimeField(default=django.utils.timezone.now)),
                ("start", models.DateTimeField(db_index=True)),
                ("end", models.DateTimeField(db_index=True)),
                ("epochs", models.PositiveIntegerField()),
                (
                    "grade",
                    models.CharField(
                        choices=[("reference", "Reference"), ("standard", "Standard"), ("casual", "Casual")],
                        max_length=20,
                    ),
                ),
                ("simulated", models.BooleanField(default=False)),
                ("trimmed", models.BooleanField(default=False, help_text="Open, but with a part left out for privacy")),
                (
                    "device_class",
                    models.CharField(
                        choices=[
                            ("phone", "Phone"),
                            ("wearable", "Wearable"),
                            ("handheld", "Handheld"),
                            ("hobby", "Hobby receiver"),
                            ("vehicle", "Vehicle"),
                            ("geodetic", "Geodetic"),
                        ],
                        max_length=20,
                    ),
                ),
                ("device_model", models.CharField(blank=True, help_text="Make and model", max_length=161)),
                ("antenna", models.CharField(blank=True, max_length=120)),
                (
                    "constellations",
                    models.CharField(blank=True, help_text="Those tracked, in the order GRECJSI", max_length=7),
                ),
                (
                    "augmentation",
                    models.CharField(
                        choices=[
                            ("none", "None"),
                            ("sbas", "SBAS"),
                            ("dgnss", "DGNSS"),
                            ("rtk", "RTK"),
                            ("ppp", "PPP"),
                            ("unknown", "Unknown"),
                        ],
                        default="unknown",
                        max_length=20,
                    ),
                ),
                ("storm_class", models.CharField(default="unknown", max_length=20)),
                (
                    "footprint",
                    django.contrib.gis.db.models.fields.GeometryField(
                        help_text="A point or a simplified track if open; else the cell", null=True, srid=4326
                    ),
                ),
                (
                    "cell",
                    models.IntegerField(db_index=True, help_text="The grid cell of the middle of the log", null=True),
                ),
                (
                    "source",
                    models.CharField(
                        blank=True, help_text="The device's own fixes if it gave any, else spp", max_length=10
                    ),
                ),
                (
                    "reference",
                    models.CharField(
                        blank=True, help_text="What that source's errors are measured from", max_length=10
                    ),
                ),
                ("horizontal_p95_m", models.FloatField(null=True)),
                ("report", models.JSONField()),
                (
                    "corrections",
                    models.JSONField(help_text="From the report: fixes, mean and deviation by model", null=True),
                ),
                ("rinex_name", models.CharField(blank=True, max_length=60)),
                (
                    "header",
                    models.JSONField(
                        default=dict, help_text="If open: what RINEX and the indicators need beside the tables"
                    ),
                ),
                ("credit", models.CharField(max_length=120)),
                (
                    "origin",
                    models.URLField(
                        blank=True, help_text="Of a mirrored dataset: the instance that first published it"
                    ),
                ),
                ("device_key", models.CharField(help_text="The same for all datasets of one device", max_length=32)),
                (
                    "fingerprint",
                    models.CharField(db_index=True, help_text="The same for copies of one log", max_length=64),
                ),
                (
                    "counted",
                    models.BooleanField(default=True, help_text="Of several copies of one log, only one is counted"),
                ),
                (
                    "mirror",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="datasets",
                        to="archive.mirror",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Release",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.SlugField(max_length=60)),
                ("version", models.PositiveIntegerField()),
                ("title", models.CharField(max_length=200)),
                ("description", models.TextField(blank=True, max_length=4000)),
                (
                    "selection",
                    models.JSONField(default=dict, help_text="The filters of the dataset list that chose its datasets"),
                ),
                (
                    "doi",
                    models.CharField(
                        blank=True,
                        max_length=200,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^10\\.[0-9]{4,9}/\\S+$", "Expected a DOI such as 10.1234/abc."
                            )
                        ],
                    ),
                ),
                ("created", models.DateTimeField(default=django.utils.timezone.now)),
                ("frozen", models.DateTimeField(help_text="Null while it is being built", null=True)),
                (
                    "problem",
                    models.TextField(
                        blank=True, help_text="Why it has no files: it could not be built, or was taken down"
                    ),
                ),
                ("datasets", models.PositiveIntegerField(default=0)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("name", "version"), name="one_release_per_version")],
            },
        ),
        migrations.CreateModel(
            name="ReleaseFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("path", models.CharField(max_length=200)),
                (
                    "blob",
                    models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="store.blob"),
                ),
                (
                    "release",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="files", to="archive.release"
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="DatasetFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=60)),
                (
                    "blob",
                    models.ForeignKey(
                        help_text="Null until it is derived",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="store.blob",
                    ),
                ),
                (
                    "dataset",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="files", to="archive.dataset"
                    ),
                ),
            ],
            options={
                "ordering": ("id",),
                "constraints": [models.UniqueConstraint(fields=("dataset", "name"), name="one_dataset_file_per_name")],
            },
        ),
        migrations.AddIndex(
            model_name="dataset",
            index=models.Index(fields=["created", "start", "end"], name="datasets_in_order"),
        ),
        migrations.AddIndex(
            model_name="dataset",
            index=models.Index(
                django.db.models.functions.text.Lower("device_model"), models.F("created"), name="datasets_of_a_model"
            ),
        ),
        migrations.AddConstraint(
            model_name="releasefile",
            constraint=models.UniqueConstraint(fields=("release", "path"), name="one_release_file_per_path"),
        ),
    ]
