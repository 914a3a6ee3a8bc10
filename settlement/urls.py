from django.urls import path

from settlement import views

urlpatterns = [path("portal/invoices/", views.invoices, name="portal-invoices")]
