from django.contrib import admin

from vne_site.installation.models import LegalText

admin.site.register(LegalText)
