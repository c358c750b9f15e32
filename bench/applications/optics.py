"""Microscopy, stars and the lensless camera."""

from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from harness import Panel, Template, draw, ndimage, nmse, pyplot, signal
from standard.deconvolution import richardson_lucy, richardson_lucy_iterates
from standard.psf import moffat


def microscopy(recon: Template, picture: Path) -> str:
    """Nuclei that go on past every face of the stack."""
    rng = np.random.default_rng(3)
    psf = import_module("tifffile").imread(recon.folder / "data/stack_psf.tif")[1:, 1:, 1:].astype(np.float32)
    psf /= psf.sum()
    texture = ndimage.gaussian_filter(rng.normal(size=(46, 110, 110)), 3)
    tissue = (2000.0 * (texture > 1.3 * texture.std())).astype(np.float32)
    y = rng.poisson(signal.fftconvolve(tissue, psf, "valid").clip(0)).astype(np.float32)
    truth = tissue[11:-11, 23:-23, 23:-23]
    each_tenth = islice(richardson_lucy_iterates(y, psf, 200), 9, None, 10)
    lucy, ours = min(each_tenth, key=lambda x: nmse(x, truth)), recon.run(y)
    panels = {"Data": y, "Richardson-Lucy": lucy, "recon": ours, "Truth": truth}
    draw(picture, [Panel(title, values[12], top=2600) for title, values in panels.items()])
    zero = nmse(recon.run(y, "operator.0.boundary=zero"), truth)
    scores = f"data {nmse(y, truth):.2f}, Richardson-Lucy {nmse(lucy, truth):.2f}, recon {nmse(ours, truth):.2f}"
    return f"NMSE: {scores}, with a zero boundary {zero:.2f}"


def stars(recon: Template, picture: Path) -> str:
    """A field with other seeing and sky than the sample's. A star's flux is the sum of 5 by 5 pixels."""
    rng, fwhm, beta, sky = np.random.default_rng(4), 5, 2.5, 800
    places, fluxes = rng.uniform(-4, 164, (110, 2)), 1e4 * 100 ** rng.random(110)
    pixels, offsets = np.arange(160), np.arange(-50, 51)
    light = sum(f * moffat(pixels - r, pixels - c, fwhm, beta) for (r, c), f in zip(places, fluxes, strict=True))
    y = rng.poisson(sky + light)
    lucy = richardson_lucy(y, moffat(offsets, offsets, fwhm, beta), 100, sky)
    ours = recon.run(y, f"operator.0.fwhm={fwhm}", f"operator.0.beta={beta}")
    gaps = np.sort(np.abs(places[:, None] - places).max(2))[:, 1]
    scored = (gaps > 5) & (np.abs(places - 80).max(1) < 76)

    def errors(x: Any) -> str:
        found = [x[r - 2 : r + 3, c - 2 : c + 3].sum() for r, c in np.rint(places[scored]).astype(int)]
        error = np.abs(found / fluxes[scored] - 1)
        return f"median {np.median(error):.1%}, 90th percentile {np.quantile(error, 0.9):.1%}, least value {x.min():g}"

    panels = {"Data, less the sky": y - sky, "Richardson-Lucy, 100 steps": lucy, "recon": ours}
    draw(picture, [Panel(title, np.arcsinh(values / 300), top=6) for title, values in panels.items()])
    return f"error in flux of {scored.sum()} stars: Richardson-Lucy {errors(lucy)}; recon {errors(ours)}"


def lensless(recon: Template, picture: Path) -> str:
    """A photograph through the sample's diffuser, against the Wiener filter at its best damping."""
    psf = pyplot.imread(recon.folder / "data/lensless_psf.png")
    psf /= psf.sum()
    truth = np.pad(import_module("skimage.data").camera()[32:416, 64:448].reshape(64, 6, 64, 6).mean((1, 3)), 16) / 128
    truth = np.pad(truth, [(0, 0), (16, 16)])
    y = signal.fftconvolve(truth, psf)[48:144, 64:192] + 0.002 * np.random.default_rng(6).normal(size=truth.shape)
    response = np.fft.rfft2(np.fft.ifftshift(np.pad(psf, [(48, 48), (64, 64)])))
    product = response.conj() * np.fft.rfft2(y, (192, 256))
    tries = [np.fft.irfft2(product / (abs(response) ** 2 + d))[:96, :128].clip(0) for d in np.geomspace(1e-6, 0.1, 16)]
    wiener, ours = min(tries, key=lambda x: nmse(x, truth)), recon.run(y)
    panels = {"Wiener filter": wiener, "recon": ours, "Truth": truth}
    draw(picture, [Panel("Data", y), *(Panel(title, values, top=2) for title, values in panels.items())])
    return f"NMSE: Wiener {nmse(wiener, truth):.3f}, recon {nmse(ours, truth):.3f}"
