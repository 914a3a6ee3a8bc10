from typing import Any

from django import template

from exchange_site.imports import kinds

register = template.Library()


@register.inclusion_tag("imports/links.html")
def table_links(options: Any, user: Any) -> dict[str, Any]:
    """For the list of a model that has a kind of file."""
    for name, kind in kinds.RESOURCES.items():
        if options.label_lower in kind.listed_at and user.has_perms(kind.to_read):
            return {"kind": name, "may_import": name in kinds.importable(user)}
    return {}
