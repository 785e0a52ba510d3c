title: "<script>window.hacked = 1</script> & \"quotes\""
description: "</p><img src=x onerror='window.hacked = 1'> {{ 7 * 7 }}"
model: M/M/c
service_time: 1 s
servers: 2
scenarios:
  - name: "</svg><b>bold</b> #1?"
    cases:
      - {label: "<img src=x onerror='window.hacked = 1'>", arrival_rate: 1/s}
      - {label: "$\\frac{1}{$ url(#a) 1.23456", arrival_rate: 1.2/s}
      - {label: "\e[31mred\a [bold]x[/bold]", arrival_rate: 1.4/s}
      - {label: "東京 مرحبا 🙂", arrival_rate: 1.5/s}
      - {label: "Wwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwwww", arrival_rate: 1.9/s}
