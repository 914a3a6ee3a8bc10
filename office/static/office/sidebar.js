// The admin's theme folds a group of the sidebar on a click only. This adds the keyboard.
document.addEventListener("DOMContentLoaded", () => {
  for (const heading of document.querySelectorAll("#nav-sidebar-apps h2.cursor-pointer")) {
    heading.tabIndex = 0;
    heading.setAttribute("role", "button");
    heading.setAttribute("x-bind:aria-expanded", "navigationOpen");
    heading.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      heading.click();
    });
  }
});
