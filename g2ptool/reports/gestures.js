// Moving and zooming a map by mouse, touch and keyboard alike.

const KEY_MOVES = {ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]};
const KEY_ZOOMS = {"+": 1.6, "=": 1.6, "-": 1 / 1.6};
const PIXELS_PER_KEY = 60, PIXELS_OF_A_TAP = 4;

/** `pan` gets the pixels by which the picture is to move. `zoom` gets a factor, and the wheel's event if there is one. */
function followGestures(element, {pan, zoom}) {
  const pointers = new Map();
  const spread = () => {
    const [one, other] = pointers.values();
    return Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
  };
  element.setAttribute("tabindex", 0);
  element.addEventListener("pointerdown", event => pointers.set(event.pointerId, event));
  for (const ending of ["pointerup", "pointercancel"]) addEventListener(ending, event => pointers.delete(event.pointerId));
  element.addEventListener("pointermove", event => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
    if (!element.hasPointerCapture(event.pointerId) && Math.hypot(right, down) < PIXELS_OF_A_TAP) return;
    element.setPointerCapture(event.pointerId);  // not before, or a click would never reach a link
    const before = pointers.size === 2 && spread();
    pointers.set(event.pointerId, event);
    pan(right / pointers.size, down / pointers.size);
    if (before && spread()) zoom(spread() / before);
  });
  element.addEventListener("wheel", event => {
    if (!event.ctrlKey) return;  // a plain turn of the wheel scrolls the page
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, event);
  }, {passive: false});
  element.addEventListener("keydown", event => {
    if (event.target !== element || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in KEY_MOVES) pan(...KEY_MOVES[event.key].map(each => each * PIXELS_PER_KEY));
    else if (event.key in KEY_ZOOMS) zoom(KEY_ZOOMS[event.key]);
    else return;
    event.preventDefault();
  });
}
