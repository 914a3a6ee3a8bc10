from django.urls import path

from trading.fix import services, views

urlpatterns = [
    path("", views.index, name="portal-fix"),
    path("<str:code>/", views.detail, name="portal-fix-session"),
    path("<str:code>/reset/", views.act, {"service": services.reset}, "portal-fix-reset"),
    path(
        "<str:code>/disconnect/",
        views.act,
        {"service": services.disconnect},
        "portal-fix-disconnect",
    ),
]
