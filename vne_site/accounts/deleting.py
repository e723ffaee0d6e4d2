"""The site administration's question before it deletes something."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest


class DiscreetDeleting(admin.ModelAdmin):  # type: ignore[type-arg]
    """Django would list each related row. Those are an operator's data, which the site admin may not see."""

    deleted_with_it: Any
    kept_for: Any
    """The texts shown in place of the rows that are deleted too, and of the rows that prevent deleting."""

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        *_, lacking, protected = super().get_deleted_objects(objs, request)
        if protected:
            return [], {}, set(), [self.kept_for]
        listed = [part for each in objs for part in (str(each), [self.deleted_with_it])]
        return listed, {self.opts.verbose_name_plural: len(objs)}, lacking, []
