"""An owner's choice of method."""

from django.urls import URLPattern

urlpatterns: list[URLPattern] = []
