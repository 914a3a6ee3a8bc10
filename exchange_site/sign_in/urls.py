"""Only these of django-allauth's pages exist: nobody signs up or changes their own email."""

from allauth.account import views as account
from django.contrib.auth.views import LogoutView
from django.urls import include, path

from exchange_site import portal
from exchange_site.sign_in import views

urlpatterns = [
    path("home/", portal.home, name="home"),
    path("login/", account.login, name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("reauthenticate/", account.reauthenticate, name="account_reauthenticate"),
    path("password/change/", portal.ChangePassword.as_view(), name="password-change"),
    path("password/reset/", views.ForgottenPassword.as_view(), name="account_reset_password"),
    path("password/set/<uidb64>/<token>/", views.SetPassword.as_view(), name="password-set"),
    path("2fa/", include("allauth.mfa.urls")),
    # The names by which django-allauth knows the same two pages.
    path("login/", account.login, name="account_login"),
    path("logout/", LogoutView.as_view(), name="account_logout"),
]
