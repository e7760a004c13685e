const steppers = [...document.querySelectorAll(".stepper")].filter((s) => s.querySelector("input"));
let current = steppers.find((stepper) => !stepper.closest("details"));

function move(stepper, by) {
  const slider = stepper.querySelector("input");
  slider.valueAsNumber += by;
  stepper.querySelectorAll(".frame").forEach((frame, k) => (frame.hidden = k !== slider.valueAsNumber));
  stepper.querySelector("output").textContent = `${slider.value} / ${slider.max}`;
}

for (const stepper of steppers) {
  const [back, forth] = stepper.querySelectorAll("button");
  back.onclick = () => move(stepper, -1);
  forth.onclick = () => move(stepper, 1);
  stepper.oninput = () => move(stepper, 0);
  stepper.onpointerdown = () => (current = stepper);
  stepper.addEventListener("focusin", () => (current = stepper));
  stepper.closest("details")?.querySelector("summary").addEventListener("click", () => (current = stepper));
  move(stepper, 0);
}

// The arrow keys act on the run that was last opened or touched.
document.addEventListener("keydown", (event) => {
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (by && current && !event.altKey && !event.metaKey && !event.ctrlKey) {
    event.preventDefault();
    move(current, by);
  }
});
