# The default forecaster's remarks.
"The series is short, so the forecast rests mostly on what is typical of epidemics.": "Deret datanya pendek, sehingga prakiraan terutama bertumpu pada pola umum wabah."
"Going by earlier revisions, the last count is taken to end at {percent}% of its present value.": "Berdasarkan revisi sebelumnya, angka terakhir diperkirakan akan menjadi {percent}% dari nilainya saat ini."
"Periods left out of the fit as incomplete: {count}.": "Periode yang tidak dipakai dalam pencocokan karena belum lengkap: {count}."
"Recent sudden zeros or corrections taken for missed reports: {count}.": "Angka nol mendadak atau koreksi belakangan ini yang dianggap sebagai laporan yang tidak masuk: {count}."
"Recent counts far from their neighbours, given little weight: {count}.": "Angka belakangan ini yang jauh berbeda dari periode di sekitarnya dan diberi bobot kecil: {count}."
"The forecast follows a season learned from earlier years.": "Prakiraan mengikuti pola musiman yang dipelajari dari tahun-tahun sebelumnya."

# What its estimates mean.
"people that one case would infect today if nobody in the pool were immune": "jumlah orang yang kini akan ditulari satu kasus seandainya tidak ada yang kebal dalam kelompok berisiko"
"people that one case infects today": "jumlah orang yang kini ditulari satu kasus"
"latest growth in cases, on the log scale": "pertumbuhan kasus terkini, pada skala log"
"cases at the start of the fit, plus one": "kasus pada awal pencocokan, ditambah satu"
