from django.urls import path, re_path

from listings.views import applications, disclosures, files, overview

urlpatterns = [
    path("portal/issuer/", overview.home, name="issuer-home"),
    path("portal/issuer/calendar/", overview.calendar, name="issuer-calendar"),
    path("portal/issuer/decisions/<int:pk>/", overview.decision, name="issuer-decision"),
    path("portal/issuer/share-changes/new/", overview.new_share_change, name="issuer-share-change"),
    path(
        "portal/issuer/corporate-actions/new/", overview.new_corporate_action, name="issuer-action"
    ),
    path("portal/issuer/apply/", applications.choose_segment, name="issuer-segments"),
    path("portal/issuer/apply/<slug:segment>/", applications.new, name="issuer-apply"),
    re_path(
        r"^portal/issuer/apply/(?P<segment>\w+)/(?P<symbol>[A-Z0-9._-]+)/$",
        applications.new,
        name="issuer-apply",
    ),
    path("portal/issuer/applications/<int:pk>/", applications.detail, name="issuer-application"),
    path(
        "portal/issuer/applications/<int:pk>/edit/",
        applications.edit,
        name="issuer-application-edit",
    ),
    path("portal/issuer/disclosures/", disclosures.index, name="issuer-disclosures"),
    path("portal/issuer/disclosures/new/", disclosures.new, name="issuer-disclose"),
    path("portal/issuer/disclosures/<int:pk>/", disclosures.detail, name="issuer-disclosure"),
    path("portal/issuer/disclosures/<int:pk>/correct/", disclosures.correct, name="issuer-correct"),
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
