// Draws an index, or a security's closes above its volume. Without scripts, the table stands alone.
"use strict";

(() => {
  const { createChart, AreaSeries, HistogramSeries } = LightweightCharts;
  const { places, days } = JSON.parse(document.getElementById("chart-data").textContent);
  const holder = document.getElementById("chart");
  const colour = (name) => getComputedStyle(holder).getPropertyValue(name).trim();

  holder.hidden = false;
  const chart = createChart(holder, {
    autoSize: true,
    layout: {
      attributionLogo: false, // it injects a style sheet; the page has a plain link instead
      textColor: colour("--faint"),
      fontFamily: getComputedStyle(holder).fontFamily,
      panes: { separatorColor: colour("--line"), enableResize: false },
    },
    localization: { locale: document.documentElement.lang, dateFormat: "yyyy-MM-dd" },
    grid: { vertLines: { visible: false }, horzLines: { color: colour("--wash") } },
    rightPriceScale: { borderVisible: false },
    timeScale: {
      borderColor: colour("--line"),
      fixLeftEdge: true,
      fixRightEdge: true,
      lockVisibleTimeRangeOnResize: true,
      minBarSpacing: 0.1,
    },
    // The wheel and a vertical swipe keep scrolling the page.
    handleScroll: { mouseWheel: false, vertTouchDrag: false },
    handleScale: { mouseWheel: false },
  });

  const price = chart.addSeries(AreaSeries, {
    lineColor: colour("--link"),
    lineWidth: 2,
    topColor: `${colour("--link")}30`,
    bottomColor: `${colour("--link")}00`,
    priceLineVisible: false,
    priceFormat: { type: "price", precision: places, minMove: Number(`1e-${places}`) },
  });
  price.setData(days.map(({ time, close }) => ({ time, value: close })));

  if ("volume" in days[0]) {
    const volumeOptions = {
      color: colour("--edge"),
      priceFormat: { type: "volume" },
      priceLineVisible: false,
      lastValueVisible: false,
    };
    const volume = chart.addSeries(HistogramSeries, volumeOptions, 1);
    volume.setData(days.map(({ time, volume: value }) => ({ time, value })));

    chart.panes()[0].setStretchFactor(3);
    chart.panes()[1].setStretchFactor(1);
  }
  chart.timeScale().fitContent();
})();
