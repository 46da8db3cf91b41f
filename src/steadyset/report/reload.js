// The page reloads while the run goes on. This keeps what the reader has opened, and their place.
const key = "steadyset " + location.pathname;
const nameOf = (part) =>
  part.closest("section")?.id + " " + (part.id || part.firstElementChild.textContent);
const parts = [...document.querySelectorAll("details")];
const saved = JSON.parse(sessionStorage.getItem(key) || "null");
if (saved) {
  for (const part of parts) part.open = saved.open.includes(nameOf(part));
  scrollTo(0, saved.place);
}
addEventListener("pagehide", () => {
  const open = parts.filter((part) => part.open).map(nameOf);
  sessionStorage.setItem(key, JSON.stringify({ open, place: scrollY }));
});
