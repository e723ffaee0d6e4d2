"""django-tasks-db indexes only the tasks that wait. Our worker also looks for running ones whose lease has run out."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [
        ("installation", "0001_initial"),
        ("django_tasks_database", "0021_conditional_partial_index_ordering"),
    ]
    operations = [
        migrations.RunSQL(
            "CREATE INDEX tasks_by_status ON django_tasks_database_dbtaskresult (status)", "DROP INDEX tasks_by_status"
        )
    ]
