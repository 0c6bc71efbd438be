"""A change to a school's configuration starts from what is stored, and never from a cache or an earlier read."""

from collections.abc import Iterator
from contextlib import contextmanager

from idp.admin.last_admin import hold_school
from idp.store import db
from idp.store.cache import configuration_changed
from idp.tenancy.tenant import Tenant, tenant_by_id


@contextmanager
def configuring(tenant: Tenant) -> Iterator[Tenant]:
    """A transaction, and the tenant as it is stored. Its settings and clients cannot change until it ends."""
    with db.transaction():
        configuration_changed()
        hold_school(tenant)
        yield tenant_by_id(tenant.id)
