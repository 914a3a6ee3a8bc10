from django.urls import path

from surveillance.portal import disputes, supervision

HOME = "portal/supervision/"

urlpatterns = [
    path(HOME, supervision.index, name="portal-supervision"),
    path(f"{HOME}complaints/new/", supervision.complain, name="portal-complaint"),
    path(f"{HOME}requests/<int:pk>/", supervision.information_request, name="portal-inquiry"),
    path(f"{HOME}proceedings/<int:pk>/", supervision.proceeding, name="portal-proceeding"),
    path(f"{HOME}disputes/new/", disputes.new, name="portal-claim"),
    path(f"{HOME}disputes/<int:pk>/", disputes.detail, name="portal-dispute"),
    path(f"{HOME}disputes/<int:pk>/panel/", disputes.choose_panel, name="portal-dispute-panel"),
    path(f"{HOME}disputes/<int:pk>/withdraw/", disputes.withdraw, name="portal-dispute-withdraw"),
    path("files/filings/<int:pk>/", supervision.file, name="case-file"),
]
