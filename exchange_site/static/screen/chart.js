// The chart. Prices become floats here, for drawing only.
import { byId } from "./dom.js";
import { read } from "./server.js";

const { createChart, CandlestickSeries, LineSeries, LineType } = LightweightCharts;
const colour = (name) => getComputedStyle(byId("chart")).getPropertyValue(`--x-${name}`).trim();
const [up, down] = [colour("up"), colour("down")];
const chart = createChart(byId("chart"), {
  autoSize: true,
  layout: { attributionLogo: false, textColor: colour("faint") }, // the page has the link
  localization: { locale: document.documentElement.lang, dateFormat: "yyyy-MM-dd" },
  grid: { vertLines: { visible: false }, horzLines: { color: colour("wash") } },
  rightPriceScale: { borderVisible: false },
  timeScale: { borderColor: colour("line"), lockVisibleTimeRangeOnResize: true },
  handleScroll: false,
  handleScale: false,
});
const candles = chart.addSeries(CandlestickSeries, {
  upColor: up, wickUpColor: up, downColor: down, wickDownColor: down, borderVisible: false,
});
const line = chart.addSeries(LineSeries, { color: colour("accent"), lineWidth: 2, lineType: LineType.WithSteps });
let points = { places: 2, days: [], today: [] };
let version = "";

export async function show({ symbol, chart_version: wanted }) {
  if (version === wanted) return;
  version = wanted;
  const fetched = await read("chart", { symbol }).catch(() => null);
  if (version !== wanted) return;
  if (!fetched) version = ""; // the next poll tries again
  points = fetched ?? { ...points, days: [], today: [] };
  draw();
}

function draw() {
  const isToday = byId("range").querySelector(":checked").value === "today";
  const priceFormat = { type: "price", precision: points.places, minMove: Number(`1e-${points.places}`) };
  const candle = ([time, ...prices]) => {
    const [open, high, low, close] = prices.map(Number);
    return { time, open, high, low, close };
  };
  for (const series of [candles, line]) {
    series.setData([]);
    series.applyOptions({ priceFormat });
  }
  if (isToday) line.setData(points.today.map(([time, price]) => ({ time, value: Number(price) })));
  else candles.setData(points.days.map(candle));
  chart.applyOptions({ timeScale: { timeVisible: isToday } });
  chart.timeScale().fitContent();
}

byId("range").addEventListener("change", draw);
