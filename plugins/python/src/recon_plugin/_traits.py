"""Tells recon which traits an operator offers."""

from typing import get_args

from ._api import Domain, Operator
from ._pb import recon_plugin_v1_pb2 as pb


def encode_domain(domain: Domain) -> str:
    if domain not in get_args(Domain):
        raise ValueError(f"there is no domain {domain!r}; the domains are {', '.join(get_args(Domain))}")
    return f"DOMAIN_{domain.upper()}"


def offered(offers: Operator, is_complex: bool) -> list[pb.Trait]:
    """Leaves out, for complex arrays, those that describe a real matrix."""
    traits: dict[pb.Trait, object] = {
        pb.TRAIT_UNMASK: offers.unmask,
        pb.TRAIT_PHYSICAL: offers.physical,
        pb.TRAIT_SAMPLE: offers.sample,
        pb.TRAIT_DOUBTS: offers.doubts,
        pb.TRAIT_STANDARD_WORKSPACE: offers.standard,
    }
    if not is_complex:
        traits[pb.TRAIT_COSINE_GAINS], traits[pb.TRAIT_KERNEL] = offers.cosine_gains, offers.kernel
        traits[pb.TRAIT_ROW_GAINS], traits[pb.TRAIT_BAND] = offers.row_gains, offers.band
    return [trait for trait, offer in traits.items() if offer is not None]
