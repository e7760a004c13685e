"use strict";

const clamp = (x, low, high) => Math.min(Math.max(x, low), high);

// A drawing that can be zoomed and panned, by changing its viewBox.
class Picture {
  constructor(element) {
    this.svg = element.querySelector("svg");
    const { x, y, width, height } = this.svg.viewBox.baseVal;
    this.whole = { x, y, width, height };
    this.zoom = 1;
    // Enlarged names must still fit between neighbours, which are some 250 units apart.
    const names = [...this.svg.querySelectorAll(":is(.agent, .envied) rect:last-of-type")];
    this.mostBoost = clamp(250 / Math.max(...names.map((each) => each.width.baseVal.value)), 1, 6);
    this.centre = { x: x + width / 2, y: y + height / 2 };
    this.pointers = new Map();
    element.querySelector(".tools").hidden = false;
    for (const button of element.querySelectorAll("button")) {
      button.onclick = () => this.press(button.dataset.key);
    }
    this.svg.onpointerdown = (event) => {
      if (event.button) return;
      this.svg.setPointerCapture(event.pointerId);
      this.pointers.set(event.pointerId, event);
    };
    this.svg.onpointermove = (event) => this.drag(event);
    this.svg.onpointerup = this.svg.onpointercancel = (event) => this.pointers.delete(event.pointerId);
    this.svg.ondblclick = (event) => this.zoomBy(2, event);
    this.svg.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    new ResizeObserver(() => this.svg.clientWidth && this.show()).observe(this.svg.parentElement);
  }

  // Screen pixels to one unit of the drawing.
  get scale() {
    return this.svg.getScreenCTM().a;
  }

  show() {
    const { whole, centre, zoom } = this;
    const [width, height] = [whole.width / zoom, whole.height / zoom];
    // The element may be wider or taller than its viewBox, and then shows more than that.
    const box = this.svg.getBoundingClientRect();
    const scale = Math.min(box.width / width, box.height / height) || 1;
    const dx = Math.min(box.width / scale, whole.width) / 2;
    const dy = Math.min(box.height / scale, whole.height) / 2;
    centre.x = clamp(centre.x, whole.x + dx, whole.x + whole.width - dx);
    centre.y = clamp(centre.y, whole.y + dy, whole.y + whole.height - dy);
    this.svg.setAttribute("viewBox", [centre.x - width / 2, centre.y - height / 2, width, height]);
    this.svg.classList.toggle("zoomed", zoom > 1);
    // From afar, the agents' names are enlarged, so that they can still be read.
    this.svg.classList.toggle("small", scale < 0.7);
    this.svg.style.setProperty("--boost", Math.min(0.72 / scale, this.mostBoost));
  }

  pan(dx, dy) {
    this.centre.x += dx / this.scale;
    this.centre.y += dy / this.scale;
    this.show();
  }

  // The point under `pointer`, or else the centre, stays where it is.
  zoomBy(factor, pointer) {
    const zoom = Math.max(1, this.zoom * Math.min(factor, 3 / this.scale));
    if (pointer) {
      const at = new DOMPoint(pointer.clientX, pointer.clientY);
      const { x, y } = at.matrixTransform(this.svg.getScreenCTM().inverse());
      this.centre.x = x + ((this.centre.x - x) * this.zoom) / zoom;
      this.centre.y = y + ((this.centre.y - y) * this.zoom) / zoom;
    }
    this.zoom = zoom;
    this.show();
  }

  // The wheel alone scrolls the page, unless the drawing has been clicked on.
  wheel(event) {
    if (!(event.ctrlKey || event.metaKey || document.activeElement === this.svg)) return;
    event.preventDefault();
    this.zoomBy(Math.exp(-clamp(event.deltaY, -30, 30) / 120), event);
  }

  drag(event) {
    const before = this.pointers.get(event.pointerId);
    if (!before) return;
    this.pointers.set(event.pointerId, event);
    const other = [...this.pointers.values()].find((each) => each !== event);
    if (other) {
      const apart = (one) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) || 1;
      this.zoomBy(apart(event) / apart(before), other);
    } else {
      this.pan(before.clientX - event.clientX, before.clientY - event.clientY);
    }
  }

  // Returns whether the key has a meaning here.
  press(key) {
    const way = { ArrowLeft: [-80, 0], ArrowRight: [80, 0], ArrowUp: [0, -80], ArrowDown: [0, 80] }[key];
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5, 0: 0, 1: 1 / this.scale }[key];
    if (way) {
      this.pan(...way);
    } else if (factor !== undefined) {
      this.zoomBy(factor);
      if (key === "1") this.follow();
    }
    return Boolean(way) || factor !== undefined;
  }

  // Pans to the move if it is out of sight, and keeps the zoom.
  follow() {
    const moved = this.svg.querySelector(".moved");
    if (!moved || this.zoom === 1) return;
    const view = this.svg.getBoundingClientRect();
    const fits = (box) => box.width <= view.width && box.height <= view.height;
    const target = fits(moved.getBoundingClientRect()) ? moved : moved.lastElementChild;
    const box = target.getBoundingClientRect();
    if (box.left < view.left || box.right > view.right || box.top < view.top || box.bottom > view.bottom) {
      this.pan(
        (box.left + box.right - view.left - view.right) / 2,
        (box.top + box.bottom - view.top - view.bottom) / 2,
      );
    }
  }
}

// The frames of one instance. Each template has the slots that change at its step.
class Stepper {
  constructor(element) {
    this.element = element;
    const picture = element.querySelector(".picture");
    this.picture = picture && new Picture(picture);
    this.slider = element.querySelector("input");
    if (!this.slider) return;
    this.slots = new Map();
    for (const place of element.querySelectorAll("[data-slot]")) {
      this.slots.set(place.dataset.slot, { place, versions: [], shown: null });
    }
    element.querySelectorAll("template").forEach((template, step) => {
      for (const node of template.content.children) {
        this.slots.get(node.dataset.for)?.versions.push({ step, node });
      }
    });
    const [back, forth] = element.querySelectorAll(".controls button");
    back.onclick = () => this.move(-1);
    forth.onclick = () => this.move(1);
    this.slider.oninput = () => this.move(0);
    element.querySelector(".controls").hidden = false;
    this.show();
    new ResizeObserver(() => requestAnimationFrame(() => this.fitSentences())).observe(this.slider);
  }

  // Keeps room for the longest sentence, so that a step moves nothing else.
  fitSentences() {
    const place = this.element.querySelector(".move");
    const sentences = this.slots.get(place.dataset.slot)?.versions.map((each) => each.node) ?? [];
    if (!place.offsetWidth || !sentences.length) return;
    const longest = sentences.reduce((a, b) => (b.textContent.length > a.textContent.length ? b : a));
    const trial = place.cloneNode();
    trial.append(...longest.cloneNode(true).childNodes);
    trial.style.minHeight = 0;
    place.after(trial);
    const height = trial.getBoundingClientRect().height;
    trial.remove();
    this.element.style.setProperty("--caption", `${height}px`);
    this.element.querySelector(".frame").style.minHeight = "";
  }

  get isVisible() {
    return !this.element.closest("details:not([open])");
  }

  get isOnScreen() {
    const box = this.element.getBoundingClientRect();
    return this.isVisible && box.bottom > 0 && box.top < innerHeight;
  }

  show() {
    const step = this.slider.valueAsNumber;
    for (const slot of this.slots.values()) {
      const version = slot.versions.findLast((each) => each.step <= step);
      if (version !== slot.shown) slot.place.replaceChildren(...(version?.node.cloneNode(true).childNodes ?? []));
      slot.shown = version;
    }
    this.element.querySelector("output").textContent = `${step} / ${this.slider.max}`;
  }

  move(by) {
    // The frame never shrinks, so the page does not jump.
    const frame = this.element.querySelector(".frame");
    frame.style.minHeight = `${frame.offsetHeight}px`;
    this.slider.valueAsNumber += by;
    this.show();
    this.picture?.follow();
    this.element.querySelector(".matrix .moved")?.scrollIntoView({ block: "nearest", inline: "nearest" });
    this.element.querySelector(".view").scrollIntoView({ block: "nearest" });
  }
}

const steppers = [...document.querySelectorAll(".stepper")].map((element) => new Stepper(element));
let touched;
for (const stepper of steppers) {
  const around = stepper.element.closest("details") ?? stepper.element;
  for (const type of ["pointerdown", "focusin", "toggle"]) {
    around.addEventListener(type, () => (touched = stepper));
  }
}

// The keys act on the drawing that was last opened or touched, and never on a hidden one.
document.addEventListener("keydown", (event) => {
  if (event.altKey || event.metaKey || event.ctrlKey) return;
  const choices = [touched, ...steppers].filter((each) => each?.isVisible);
  const stepper = choices.find((each) => each.isOnScreen) ?? choices[0];
  if (!stepper) return;
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const scrolled = event.target.closest?.(".scroll, pre");
  if (by && scrolled && scrolled.scrollWidth > scrolled.clientWidth) return;
  if (by && !event.shiftKey && stepper.slider) {
    stepper.move(by);
  } else if ((event.key.startsWith("Arrow") && !event.shiftKey) || !stepper.picture?.press(event.key)) {
    return;
  }
  event.preventDefault();
});

// A browser may put a slider back where it was, when the reader returns to the page.
addEventListener("pageshow", () => steppers.forEach((each) => each.slider && each.show()));

for (const link of document.querySelectorAll("a[href^='#']")) {
  link.onclick = (event) => {
    event.preventDefault();
    const example = document.querySelector(link.hash).closest("details");
    example.open = true;
    example.querySelector("summary").focus();
    example.scrollIntoView();
  };
}
