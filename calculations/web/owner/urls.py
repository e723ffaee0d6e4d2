from django.urls import path

from calculations.web.owner import elections, views

app_name = "owner"
urlpatterns = [
    path("", views.plants, name="plants"),
    path("plants/<int:plant>/", views.plant, name="plant"),
    path("plants/<int:plant>/<int:year>/", views.plant, name="plant"),
    path("plants/<int:plant>/<int:year>/meter-file/", views.meter_file, name="meter-file"),
    *elections.urlpatterns,
    path("statements/<int:pk>/", views.statement, name="statement"),
    path("statements/<int:pk>/statement.pdf", views.statement_file, name="statement-file"),
]
