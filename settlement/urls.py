from django.urls import path

from settlement import views
from settlement.portal import certificates, liquidity, obligations

urlpatterns = [path("portal/invoices/", views.invoices, name="portal-invoices")]
urlpatterns += [*certificates.urlpatterns, *liquidity.urlpatterns, *obligations.urlpatterns]
