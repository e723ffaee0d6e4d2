from typing import Any

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


def pass_over_issued_statements(apps: Any, schema_editor: Any) -> None:
    """Owners have had these statements for some time, so an upgrade must not announce them."""
    database, rounds = schema_editor.connection.alias, apps.get_model("calculations", "NoticeRound")
    issued = apps.get_model("calculations", "Settlement").objects.using(database).filter(state="ready")
    rounds.objects.using(database).bulk_create(rounds(settlement_id=key) for key in issued.values_list("pk", flat=True))


class Migration(migrations.Migration):
    dependencies = [
        ("calculations", "0003_invitations_and_plant_history"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Election",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("method", models.CharField(max_length=10)),
                ("received", models.DateField()),
                ("first_year", models.PositiveSmallIntegerField()),
                ("on_paper", models.BooleanField()),
                ("reference", models.CharField(blank=True, max_length=140)),
                ("created", models.DateTimeField()),
                (
                    "plant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="elections", to="calculations.plant"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("deadline", "Deadline"),
                            ("statement", "Statement"),
                            ("election", "Election"),
                            ("withdrawal", "Withdrawal"),
                        ],
                        max_length=12,
                    ),
                ),
                ("about", models.PositiveBigIntegerField()),
                ("year", models.PositiveSmallIntegerField()),
                ("due", models.DateTimeField(db_index=True, null=True)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("sent", models.DateTimeField(null=True)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="NoticeRound",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(null=True, unique=True)),
                (
                    "settlement",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="notice_round",
                        to="calculations.settlement",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Withdrawal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reason", models.CharField(max_length=300)),
                ("created", models.DateTimeField()),
                (
                    "election",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="withdrawal",
                        to="calculations.election",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="election",
            constraint=models.CheckConstraint(
                condition=models.Q(("method__in", ["actual", "smoothed"])), name="an_electable_method"
            ),
        ),
        migrations.AddConstraint(
            model_name="notice",
            constraint=models.UniqueConstraint(fields=("kind", "about", "year", "user"), name="one_notice_a_cause"),
        ),
        migrations.RunPython(pass_over_issued_statements, migrations.RunPython.noop),
    ]
