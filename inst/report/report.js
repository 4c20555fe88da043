// Makes the map answer to the pointer, and to its choice of colours.
'use strict';

for (const map of document.querySelectorAll('.map')) {
  const frame = map.querySelector('.frame');
  const tip = map.querySelector('.tip');
  const select = map.querySelector('select');
  const points = [...map.querySelectorAll('circle')];

  // The browser's own tooltip is slow to come, and never comes on a phone.
  for (const point of points) {
    point.dataset.about = point.textContent;
    point.textContent = '';
  }

  const nearest = (event) => {
    let found = null;
    let least = 24;  // pixels: about half a finger
    for (const point of points) {
      const {x, y, width, height} = point.getBoundingClientRect();
      const gap = Math.hypot(
          x + width / 2 - event.clientX, y + height / 2 - event.clientY);
      if (gap < least) [found, least] = [point, gap];
    }
    return found;
  };

  const show = (point) => {
    map.querySelector('.chosen')?.classList.remove('chosen');
    tip.hidden = !point;
    if (!point) return;
    point.classList.add('chosen');
    tip.textContent = point.dataset.about;
    const spot = point.getBoundingClientRect();
    const room = frame.getBoundingClientRect();
    const left = Math.min(spot.right - room.left, room.width - tip.offsetWidth);
    const above = spot.top - room.top - tip.offsetHeight;
    tip.style.left = `${Math.max(left, 0)}px`;
    tip.style.top = `${above > 8 ? above - 8 : spot.bottom - room.top + 8}px`;
  };

  for (const type of ['pointermove', 'pointerdown', 'mouseover']) {
    frame.addEventListener(type, (event) => show(nearest(event)));
  }
  frame.addEventListener('mouseleave', () => show(null));

  const recolour = () => {
    const chosen = select.selectedIndex;
    for (const point of points) {
      point.setAttribute('fill', point.dataset.colours.split(' ')[chosen]);
    }
    map.querySelectorAll('.legend').forEach((legend, i) => {
      legend.hidden = i !== chosen;
    });
  };
  select?.addEventListener('change', recolour);
  // A browser may restore the last choice when the page is opened again.
  if (select) window.addEventListener('pageshow', recolour);
}
