import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import MemberOrStaffReader, acting_broker, broker_of, member_of
from office import rules
from office.api.base import NUMERIC_ID, ExactNumber, RefField, StrictSerializer
from office.api.errors import REFUSALS
from trading.api.loans import fields
from trading.api.loans.fields import Units
from trading.api.orders import IDEMPOTENCY_KEY
from trading.models import BasketBid, BasketLimit, LoanPrice
from trading.services import basket


class LoanPriceSerializer(serializers.ModelSerializer):
    kind = serializers.CharField(help_text="repo, basket_repo or swap.")
    symbol = serializers.CharField(source="security_id")
    price = ExactNumber(allow_null=True)
    haircut = ExactNumber()
    lot_value = ExactNumber(allow_null=True, help_text="With interest, after the haircut.")
    basis = serializers.CharField()

    class Meta:
        model = LoanPrice
        fields = [
            *["id", "day", "kind", "symbol", "currency", "lot", "price", "basis", "haircut"],
            "lot_value",
        ]


class LoanPriceFilter(django_filters.FilterSet):
    kind = django_filters.CharFilter()
    symbol = django_filters.CharFilter("security_id")
    day = django_filters.DateFilter(help_text="Today, unless given.")


class LoanPriceViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """The securities that are open to each kind of loan, with their settlement prices."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "trading.view_loanprice"
    serializer_class = LoanPriceSerializer
    filterset_class = LoanPriceFilter

    def get_queryset(self) -> QuerySet[LoanPrice]:
        prices = LoanPrice.objects.filter(is_open=True)
        is_any_day = getattr(self, "swagger_fake_view", False) or any(
            self.request.GET.get(name) for name in ("day", "day__gte", "day__lte")
        )
        return prices if is_any_day else prices.filter(day=rules.today())


class NewBasketBidSerializer(StrictSerializer):
    ref = RefField(help_text="Your own name for it. The same ref makes one bid.")
    account = fields.account()
    side = fields.side(help_text="A buyer lends cash, and a seller borrows it.")
    rate = Units(help_text="Percent a year.")
    amount = fields.optional_units("Of a bid to buy.")
    securities = fields.Pledges(help_text="Of a bid to sell.")


class BasketBidSerializer(serializers.ModelSerializer):
    member = serializers.CharField(source="member_id")
    side = fields.side()
    status = serializers.CharField(help_text="open, filled, cancelled, expired or removed.")
    rate = ExactNumber()
    amount = ExactNumber()
    filled = ExactNumber()
    open = ExactNumber()
    securities = fields.PieceSerializer(source="pieces", many=True)

    class Meta:
        model = BasketBid
        fields = [
            *["id", "ref", "member", "broker", "account", "side", "rate", "securities", "amount"],
            *["filled", "open", "status", "entered_at"],
        ]


class BasketLevelSerializer(serializers.Serializer):
    rate = ExactNumber()
    amount = ExactNumber()
    bids = serializers.IntegerField()
    own_amount = ExactNumber()


class BasketBookSerializer(serializers.Serializer):
    buy = BasketLevelSerializer(many=True, help_text="Lenders, from the lowest rate.")
    sell = BasketLevelSerializer(many=True, help_text="Borrowers, from the highest rate.")


class BasketBidFilter(django_filters.FilterSet):
    ref = django_filters.CharFilter()
    status = django_filters.CharFilter()


class BasketBidViewSet(viewsets.ReadOnlyModelViewSet):
    """Your firm's bids for basket repos. They need no deposit."""

    permission_classes = [MemberOrStaffReader]
    staff_permission = "trading.view_basketbid"
    serializer_class = BasketBidSerializer
    filterset_class = BasketBidFilter
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[BasketBid]:
        return BasketBid.objects.visible_to(self.request.user)

    @extend_schema(
        request=NewBasketBidSerializer,
        responses={201: BasketBidSerializer, 200: BasketBidSerializer, **REFUSALS},
    )
    def create(self, request: Request) -> Response:
        broker, values = acting_broker(request), fields.given(NewBasketBidSerializer, request)
        bid, is_new = basket.enter(broker, **values)
        code = status.HTTP_201_CREATED if is_new else status.HTTP_200_OK
        return Response(BasketBidSerializer(bid).data, code)

    @extend_schema(parameters=[IDEMPOTENCY_KEY], responses={200: BasketBidSerializer, **REFUSALS})
    def destroy(self, request: Request, pk: str) -> Response:
        """Cancel what is left of a bid."""
        bid, key = self.get_object(), fields.idempotency_key(request)
        return Response(
            BasketBidSerializer(basket.cancel(acting_broker(request), bid, key=key)).data
        )

    @extend_schema(responses=BasketBookSerializer)
    @action(detail=False, pagination_class=None, filterset_class=None)
    def book(self, request: Request) -> Response:
        """All open bids by rate, without names. Limits may keep some of them from you."""
        return Response(BasketBookSerializer(basket.book(broker_of(request.user))).data)


class NewBasketLimitsSerializer(StrictSerializer):
    limits = serializers.DictField(child=Units(), help_text="By member's code. The others stay.")

    def validate_limits(self, limits: dict[str, int]) -> dict[str, int]:
        codes = serializers.ListField(child=RefField(), max_length=1000)
        return dict(zip(codes.run_validation(list(limits)), limits.values(), strict=True))


class BasketLimitSerializer(serializers.ModelSerializer):
    counterparty = serializers.CharField(source="counterparty_id")
    amount = ExactNumber(help_text="For each trading day.")
    used = ExactNumber(help_text="Today.")

    class Meta:
        model = BasketLimit
        fields = ["id", "counterparty", "amount", "used"]


class MembersOnly(BasePermission):
    def has_permission(self, request: Request, view: object) -> bool:
        return member_of(request.user) is not None


class BasketLimitViewSet(mixins.ListModelMixin, viewsets.GenericViewSet):
    """How much your firm will deal with each other member. Nobody else can read these."""

    permission_classes = [MembersOnly]
    serializer_class = BasketLimitSerializer

    def get_queryset(self) -> QuerySet[BasketLimit]:
        return BasketLimit.objects.visible_to(self.request.user)

    @extend_schema(request=NewBasketLimitsSerializer, responses={204: None, **REFUSALS})
    def create(self, request: Request) -> Response:
        """Set limits. Zero, like no limit, allows nothing."""
        basket.set_limits(
            acting_broker(request), **fields.given(NewBasketLimitsSerializer, request)
        )
        return Response(status=status.HTTP_204_NO_CONTENT)
