# Sample Prometheus rules, for a station's /metrics or a hub's.
groups:
  - name: tristim
    rules:
      - alert: DisplayOutOfTolerance
        expr: tristim_display_in_tolerance == 0
        for: 6h # time for a recalibration to put it right
        annotations:
          summary: "{{ $labels.display }} is out of tolerance"
      - alert: DisplayOverdue
        expr: tristim_display_overdue == 1
        annotations:
          summary: "{{ $labels.display }} is overdue for its check"
      - alert: JobFailing
        expr: tristim_job_failing == 1
        for: 2h
        annotations:
          summary: "The job {{ $labels.name }} keeps failing"
      - alert: StationSilent
        expr: tristim_station_silent == 1
        for: 3d # a machine may be off for a weekend
        annotations:
          summary: "{{ $labels.station }} has gone silent"
      - alert: TristimProblem
        expr: tristim_problem == 1 or tristim_fleet_connected == 0
        for: 1h
        annotations:
          summary: "tristim has a problem; see its page"
