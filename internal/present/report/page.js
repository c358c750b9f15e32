for (const input of document.querySelectorAll(".slider input")) {
  const move = () => input.parentElement.style.setProperty("--split", input.value + "%");
  input.addEventListener("input", move);
  move();
}
