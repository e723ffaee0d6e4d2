from django.core import mail
from django.utils import timezone

from calculations.models.invitations import InvitedPlant
from calculations.operations.mail.delivery import send_waiting
from calculations.operations.people.invitations import deliver_later
from calculations.operations.people.owners import invite_owner
from tests.mails import link_in
from vne_site.accounts.models import Membership, Role, User


def parameters(office):
    plant = office.operator.plants.get(code="P1")
    keys = [invite_owner(plant, office.admin, f"invited-{n}@example.org", 2025, None) for n in range(2)]
    deliver_later(keys[:1])
    send_waiting(timezone.now())
    colleague = User.objects.create_user("colleague@example.org")
    member = Membership.objects.create(operator=office.operator, user=colleague, role=Role.CLERK)
    return {
        "invitation": {"secret": link_in(mail.outbox[-1]).split("/")[-2]},
        "operator:access-revoke": {"pk": plant.accesses.first().pk},
        "operator:offer-withdraw": {"pk": InvitedPlant.objects.get(invitation=keys[1]).pk},
        "operator:invitation-again": {"pk": keys[0]},
        "operator:invitation-withdraw": {"pk": keys[0]},
        "operator:colleague": {"pk": member.pk},
        "operator:colleague-remove": {"pk": member.pk},
    }
