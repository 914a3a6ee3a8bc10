from django.urls import path

from members.views import accounts, application, files, firm, people

urlpatterns = [
    path("portal/application/", application.page, name="member-application"),
    path("portal/application/edit/", application.edit, name="member-application-edit"),
    path("portal/decisions/<int:pk>/", firm.decision, name="member-decision"),
    path("portal/member/", firm.home, name="member-home"),
    path("portal/member/statements/<int:pk>/", firm.send_statement, name="member-statement"),
    path("portal/member/accounts/", accounts.index, name="member-accounts"),
    path("portal/member/accounts/new/", accounts.new, name="member-account-new"),
    path("portal/member/accounts/<int:pk>/", accounts.edit, name="member-account"),
    path("portal/member/people/", people.index, name="member-people"),
    *(
        path(
            f"portal/member/people/new-{group}/",
            people.new,
            {"group": group},
            f"member-new-{group}",
        )
        for group in ("broker", "client", "office")
    ),
    path("portal/member/people/<int:pk>/", people.detail, name="member-person"),
    path("portal/member/people/<int:pk>/invite/", people.invite, name="member-person-invite"),
    path("portal/member/people/<int:pk>/remove/", people.remove, name="member-person-remove"),
    path("portal/member/people/<int:pk>/tokens/new/", people.new_token, name="member-person-token"),
    path(
        "portal/member/people/<int:pk>/tokens/revoke/",
        people.revoke_token,
        name="member-person-revoke",
    ),
    path("files/member-papers/<int:pk>/", files.paper, name="member-paper"),
    path("files/membership-contracts/<int:pk>/", files.contract, name="member-contract"),
]
