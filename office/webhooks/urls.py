from django.urls import path

from office.webhooks import views

urlpatterns = [
    path("", views.index, name="portal-webhooks"),
    path("new/", views.new, name="portal-webhook-new"),
    path("<int:pk>/", views.detail, name="portal-webhook"),
    path("<int:pk>/edit/", views.edit, name="portal-webhook-edit"),
    path("<int:pk>/secret/", views.rotate, name="portal-webhook-secret"),
    path("<int:pk>/remove/", views.remove, name="portal-webhook-remove"),
    path("<int:pk>/press/", views.press, name="portal-webhook-press"),
]
