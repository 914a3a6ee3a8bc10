from django.urls import path

from listings.views import files

urlpatterns = [
    path(
        "files/disclosures/<int:pk>/<slug:language>/", files.disclosure_file, name="disclosure-file"
    ),
    path(
        "files/application-documents/<int:pk>/",
        files.application_document,
        name="application-document",
    ),
    path(
        "files/applications/<int:pk>/holders/",
        files.application_holders,
        name="application-holders",
    ),
    path("files/applications/<int:pk>/agreement/", files.agreement, name="application-agreement"),
    path("files/figures/<int:pk>/holders/", files.reported_holders, name="reported-holders"),
    path(
        "files/share-changes/<int:pk>/", files.share_change_evidence, name="share-change-evidence"
    ),
    path("files/holder-template/", files.holder_template, name="holder-template"),
]
