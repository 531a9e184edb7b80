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
      - alert: DisplaySimulated
        expr: tristim_display_simulated == 1
        for: 1d # time to try tristim out
        annotations:
          summary: "{{ $labels.display }} is simulated, so no real display is checked"
      - alert: CalibrationOverridden
        expr: tristim_display_overridden == 1
        for: 1d # night light is on for part of each day
        annotations:
          summary: "Something has replaced the calibration of {{ $labels.display }}"
      - alert: DisplayWarning
        expr: tristim_display_warnings > 0
        annotations:
          summary: "The last run on {{ $labels.display }} gave a warning"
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
      - alert: StationProblem
        expr: tristim_station_problem_kind == 1
        for: 15m
        annotations:
          summary: "{{ $labels.station }} has a problem ({{ $labels.kind }}); see the hub's page"
      - alert: TristimProblem
        expr: tristim_problem == 1 or tristim_fleet_connected == 0
        for: 1h
        annotations:
          summary: "tristim has a problem; see its page"
