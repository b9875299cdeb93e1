import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("archive", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="UseCase",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("slug", models.SlugField(max_length=64, unique=True)),
                ("name", models.CharField(max_length=120)),
                (
                    "application_class",
                    models.CharField(
                        choices=[
                            ("air", "Air navigation"),
                            ("maritime", "Maritime navigation"),
                            ("road", "Road navigation"),
                            ("personal", "Personal navigation"),
                            ("transport", "Intelligent transport systems"),
                            ("location-based", "Location-based services"),
                            ("timing", "Timing and synchronisation"),
                            ("emergency", "Emergency services"),
                            ("farming", "Farming"),
                            ("forestry", "Forestry"),
                            ("general", "General"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "horizontal_m",
                    models.FloatField(
                        blank=True, help_text="Largest horizontal error at the percentile, in metres", null=True
                    ),
                ),
                (
                    "vertical_m",
                    models.FloatField(
                        blank=True, help_text="Largest vertical error at the percentile, in metres", null=True
                    ),
                ),
                ("percentile", models.FloatField(default=95, help_text="In per cent")),
                (
                    "horizontal_alert_m",
                    models.FloatField(blank=True, help_text="Horizontal alert limit, in metres", null=True),
                ),
                (
                    "vertical_alert_m",
                    models.FloatField(blank=True, help_text="Vertical alert limit, in metres", null=True),
                ),
                (
                    "availability",
                    models.FloatField(
                        blank=True, help_text="Share of the time with a usable fix, such as 0.998", null=True
                    ),
                ),
                (
                    "time_error_ns",
                    models.FloatField(
                        blank=True, help_text="Largest time error, in nanoseconds; no log can assess it", null=True
                    ),
                ),
                ("source", models.CharField(help_text="Where the figures come from", max_length=200)),
                (
                    "checked",
                    models.CharField(
                        choices=[
                            ("primary", "Seen in the standard or law itself"),
                            ("research", "A research paper's proposal, not a standard"),
                            ("second-hand", "Taken from others' reports, not seen in the source itself"),
                            ("own", "This project's own figure: no source was found"),
                        ],
                        help_text="How well that source was checked",
                        max_length=20,
                    ),
                ),
                ("note", models.TextField(blank=True, max_length=1000)),
            ],
            options={
                "ordering": ("id",),
            },
        ),
        migrations.CreateModel(
            name="Summary",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("hourly", models.BooleanField()),
                ("slices", models.BinaryField()),
                ("histograms", models.BinaryField()),
                ("shares", models.BinaryField()),
                (
                    "dataset",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="summaries",
                        to="archive.dataset",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("dataset", "hourly"), name="one_summary_of_each_kind")],
            },
        ),
    ]
