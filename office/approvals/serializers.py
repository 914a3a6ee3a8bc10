from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from office.api.errors import RefusalSerializer
from office.approvals.models import ApprovalRequest


class ParticularSerializer(serializers.Serializer):
    name = serializers.CharField()
    text = serializers.CharField(allow_blank=True)


class MadeRecordSerializer(serializers.Serializer):
    type = serializers.CharField(help_text="Such as office.sanction.")
    id = serializers.CharField(source="value")


class ApprovalSerializer(serializers.ModelSerializer):
    act = serializers.CharField(source="act_name")
    particulars = serializers.SerializerMethodField(help_text="What exactly will be done.")
    requested_by = serializers.CharField()
    decided_by = serializers.CharField(allow_null=True)
    result = MadeRecordSerializer(source="packed_result", allow_null=True)

    class Meta:
        model = ApprovalRequest
        fields = [
            *["id", "act", "title", "particulars", "reason", "requested_by", "requested_at"],
            *["expires_at", "status", "decided_by", "decided_at", "comment", "result"],
        ]

    @extend_schema_field(ParticularSerializer(many=True))
    def get_particulars(self, request: ApprovalRequest) -> list[dict[str, str]]:
        return [{"name": name, "text": text} for name, text in request.particulars]


class ApprovalOutcomeSerializer(ApprovalSerializer):
    refusal = RefusalSerializer(allow_null=True, help_text="The engine's, after the approval.")

    class Meta(ApprovalSerializer.Meta):
        fields = [*ApprovalSerializer.Meta.fields, "refusal"]
