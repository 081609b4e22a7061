// SPDX-License-Identifier: GPL-3.0-or-later

export const byId = (id) => document.getElementById(id);

// Strings become text nodes, so nothing from the air is ever read as markup.
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

// Leaves the page alone when nothing changed, which keeps selections and spares screen readers.
export function fill(parent, children) {
  const same = (child, at) => child.isEqualNode(parent.children[at]);
  if (children.length !== parent.children.length || !children.every(same)) parent.replaceChildren(...children);
}
