"""The holidays and extra trading days, and what is due by when."""

from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, permissions, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from office import rules
from office.admin.calendar import YearForm
from office.api import staff
from office.api.base import ExactModelSerializer
from office.api.errors import REFUSALS
from office.api.form_bodies import body_of, posts
from office.forms import validate_year
from office.models import CalendarDay, Deadline
from office.services import calendar
from office.views import acting_user

DAY = "[0-9]{4}-[0-9]{2}-[0-9]{2}"


class CalendarDayChangeSerializer(ExactModelSerializer):
    class Meta:
        model = CalendarDay
        fields = ["name", "is_trading_day"]


class CalendarDaySerializer(ExactModelSerializer):
    class Meta:
        model = CalendarDay
        fields = ["day", "name", "is_trading_day"]

    def validate_day(self, day: Any) -> Any:
        validate_year(day)
        return day


class HolidaysAddedSerializer(serializers.Serializer):
    added = serializers.IntegerField()


class CalendarFilter(filters.FilterSet):
    since = filters.DateFilter("day", "gte")
    until = filters.DateFilter("day", "lte")
    is_trading_day = filters.BooleanFilter()


class CalendarDayViewSet(viewsets.ReadOnlyModelViewSet):
    """The days that differ from the rulebook's week. Operators change those still to come."""

    permission_classes = [permissions.IsAuthenticated]
    queryset = CalendarDay.objects.all()
    serializer_class = CalendarDaySerializer
    filterset_class = CalendarFilter
    lookup_field = page_order = "day"
    lookup_value_regex = DAY

    @extend_schema(responses={201: CalendarDaySerializer, **REFUSALS})
    def create(self, request: Request) -> Response:
        """Add a holiday, or a day of trading at a weekend."""
        staff.require(staff.staff_who("add", CalendarDay), request)
        day = self._save(CalendarDay(), CalendarDaySerializer(data=request.data))
        return Response(CalendarDaySerializer(day).data, status.HTTP_201_CREATED)

    @extend_schema(
        request=CalendarDayChangeSerializer, responses={200: CalendarDaySerializer, **REFUSALS}
    )
    def partial_update(self, request: Request, day: str) -> Response:
        """Rename a day, or change whether the market trades on it."""
        staff.require(staff.staff_who("change", CalendarDay), request)
        given = CalendarDayChangeSerializer(data=request.data, partial=True)
        return Response(CalendarDaySerializer(self._save(self.get_object(), given)).data)

    @extend_schema(responses={204: None, **REFUSALS})
    def destroy(self, request: Request, day: str) -> Response:
        """Return a day to the rulebook's week."""
        staff.require(staff.staff_who("delete", CalendarDay), request)
        calendar.remove_day(self.get_object(), actor=acting_user(request))
        return Response(status=status.HTTP_204_NO_CONTENT)

    @posts(
        body_of(YearForm),
        {200: HolidaysAddedSerializer},
        detail=False,
        url_path="public-holidays",
        permission_classes=[staff.staff_who("add", CalendarDay)],
    )
    def public_holidays(self, request: Request) -> Response:
        """Add a year's public holidays. Those that follow the moon are estimates."""
        year = body_of(YearForm).fill(request).cleaned_data["year"]
        added = calendar.add_public_holidays(
            [year], after=rules.today(), actor=acting_user(request)
        )
        return Response({"added": added})

    def _save(self, day: CalendarDay, given: serializers.Serializer) -> CalendarDay:
        given.is_valid(raise_exception=True)
        for name, value in given.validated_data.items():
            setattr(day, name, value)
        calendar.save_day(day, actor=acting_user(self.request))
        return day


class DeadlineSerializer(serializers.ModelSerializer):
    party = serializers.CharField(source="audience", help_text="Such as member:M01.")
    is_open = serializers.BooleanField()
    is_late = serializers.BooleanField()

    class Meta:
        model = Deadline
        fields = [
            *["id", "party", "party_name", "title", "rule", "owed_by", "due_at", "met_at"],
            *["is_open", "is_late"],
        ]


class DeadlineFilter(filters.FilterSet):
    party = filters.CharFilter("audience")
    until = filters.IsoDateTimeFilter("due_at", "lte")
    state = filters.ChoiceFilter(choices=[("open", "open"), ("late", "late")], method="by_state")

    class Meta:
        model = Deadline
        fields = ["owed_by"]

    def by_state(self, rows: Any, _name: str, state: str) -> Any:
        return rows.open() if state == "open" else rows.late()


class DeadlineViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """What you owe the exchange by a set time. Staff also find what the exchange owes."""

    permission_classes = [permissions.IsAuthenticated]
    serializer_class = DeadlineSerializer
    filterset_class = DeadlineFilter

    def get_queryset(self) -> QuerySet[Deadline]:
        rows: QuerySet[Deadline] = Deadline.objects.visible_to(self.request.user)
        if self.request.user.has_perm("office.view_deadline"):
            return rows
        # The exchange's own would tell of a decision before it is delivered.
        return rows.filter(owed_by=Deadline.OwedBy.PARTY)
