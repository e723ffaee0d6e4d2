"""Impressum and privacy notice."""

from django.urls import URLPattern

urlpatterns: list[URLPattern] = []
