"""The trading days, their close, and the sign-off of their price lists."""

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from office.api.calendar import DAY
from office.api.form_bodies import NO_BODY, posts
from office.api.staff import Route, StaffViewSet, answer_with, staff_with, with_acts
from office.views import acting_user
from settlement.api.price_lists import DayFilter, PriceListVersionSerializer
from settlement.models import PriceList
from settlement.services import close_requests
from trading.models import TradingDay


class TradingDaySerializer(serializers.ModelSerializer):
    day = serializers.DateField(source="date")
    has_documents = serializers.SerializerMethodField(help_text="Those of this revision.")

    class Meta:
        model = TradingDay
        fields = ["day", "closes_at", "closed_at", "revision", "has_documents"]

    def get_has_documents(self, day: TradingDay) -> bool:
        close = getattr(day, "close", None)
        return close is not None and close.revision == day.revision


class TradingDayViewSet(StaffViewSet):
    """The days on which the market has opened, latest first."""

    model = TradingDay
    serializer_class = TradingDaySerializer
    filterset_class = DayFilter
    page_order = "-date"
    lookup_field = "date"
    lookup_url_kwarg = "day"
    lookup_value_regex = DAY

    @posts(
        NO_BODY,
        {202: TradingDaySerializer},
        url_path="close-again",
        permission_classes=[staff_with("trading.view_tradingday", "trading.issue_documents")],
    )
    def close_again(self, request: Request, day: str) -> Response:
        """Queue the close. Only a document whose content differs gets a new version."""
        record = self.get_object()
        NO_BODY.fill(request)
        close_requests.close_again(record, actor=acting_user(request))
        return answer_with(self, record, status.HTTP_202_ACCEPTED)


class SignOffSerializer(PriceListVersionSerializer):
    day = serializers.DateField(source="day_id")
    is_current = serializers.SerializerMethodField()

    class Meta(PriceListVersionSerializer.Meta):
        fields = ["id", "day", *PriceListVersionSerializer.Meta.fields, "is_current"]

    def get_is_current(self, price_list: PriceList) -> bool:
        return not getattr(price_list, "is_replaced", False)  # a list's rows have it


class SignOffFilter(filters.FilterSet):
    day = filters.DateFilter("day__date")
    is_waiting = filters.BooleanFilter(method="by_waiting", help_text="For sign-off.")

    def by_waiting(self, rows: QuerySet, _name: str, is_waiting: bool) -> QuerySet:
        waiting = PriceList.objects.waiting()
        return rows.filter(pk__in=waiting) if is_waiting else rows.exclude(pk__in=waiting)


@with_acts(PriceList, "sign", Route("correct", makes=SignOffSerializer))
class PriceListVersionViewSet(StaffViewSet):
    """Each version of each price list, with its sign-off. `price-lists/` has the figures."""

    model = PriceList
    serializer_class = SignOffSerializer
    filterset_class = SignOffFilter
