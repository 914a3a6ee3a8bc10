from django import forms

from trading.fix.models import FixSession


class SettingsForm(forms.ModelForm):
    class Meta:
        model = FixSession
        fields = ["drop_copy", "cancel_on_disconnect"]
