"""Who chose which method."""

from django.urls import URLPattern

urlpatterns: list[URLPattern] = []
