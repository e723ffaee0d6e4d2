"""Whether an operator's staff must sign in with a second factor."""

from django.urls import URLPattern

urlpatterns: list[URLPattern] = []
