from django.urls import path

from calculations.web.owner import checking, elections, overview, statements, years

app_name = "owner"
urlpatterns = [
    path("", overview.plants, name="plants"),
    path("plants/<int:plant>/", years.plant, name="plant"),
    path("plants/<int:plant>/years/", years.years, name="years"),
    path("plants/<int:plant>/methods/", years.methods, name="methods"),
    path("plants/<int:plant>/<int:year>/", years.plant, name="plant"),
    path("plants/<int:plant>/<int:year>/check/", checking.check, name="check"),
    path("plants/<int:plant>/<int:year>/meter-file/", checking.check, name="meter-file"),
    path("plants/<int:plant>/<int:year>/query/", checking.send_query, name="send-query"),
    path("queries/<int:pk>/", checking.query, name="query"),
    path("plants/<int:plant>/election/", elections.election, name="election"),
    path("plants/<int:plant>/election/<int:pk>/", elections.confirmation, name="election-confirmation"),
    path("statements/<int:pk>/", statements.statement, name="statement"),
    path("statements/<int:pk>/statement.pdf", statements.statement_file, name="statement-file"),
]
